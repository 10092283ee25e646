import pytest

from analysis.formats.reading import read_night
from analysis.formats.recordings.roles import cap_positions, identify
from analysis.formats.scorings.labels import kind_of, stage_of
from analysis.night.montage import eeg_channels
from tests.formats.builders import signal, write_edf

ROLES = {
    "eeg": "C3A2|EEG Fpz-Cz|EEG (C4-A1)|EEG(sec)|C4:M1|O2|EEG O2-A1",
    "eog": "Lefteye|EOG(R)|LOC-A2|E1-M2|EOG horizontal",
    "emg": "EMG|Chin1-Chin2|EMG submental|Menton",
    "leg": "EMG LAT|Right Leg|Tibial G",
    "flow": "NAF2P-A1|Therm1|Cannula2|Resp (nasal)|Débit|TFlow|Nasendruck",
    "effort": "VTH1|VAB2|THO-|ribcage|Resp (sum)|ADDOME",
    "spo2": "SpO2|SaO2|SO2|Sp02|Saturation",
    "pulse": "Pulse|H.R.|Heart Rate",
    "other": "C3 Impédance|Light|Status|Pulse Waveform|Resp Rate|Flow Limitation|OX stat",
}
KINDS = {
    "obstructive_apnea": "Obstructive Apnea|APNEA-O|Apnée obstructive|Obstruktive Apnoe|OA",
    "central_apnea": "CentralApnea|Apnea centrale|centrale apneu|resp_centralapnea",
    "mixed_apnea": "Mixed apnoea|Apnea mixta|Gemischte Apnoe",
    "hypopnea": "Hypopnea with arousal|Obstructive hypopnea|Hipopnea|Ipopnea|HYP-C",
    "arousal": "Arousal (apnea)|Micro-éveil",
    "desaturation": "SpO2 desaturation|Désaturation",
    "lights": "Lights off|Licht aus",
    "position": "Supine|Position left",
    None: "no apnea|ook centrale hypopneus|possible apnea|Snoring",
}
STAGES = {
    "W": "Wake|Sleep stage W|Wach|Éveil|SLEEP-S0",
    "N1": "N1|Sleep stage 1|NREM1",
    "N3": "Stage 4|S3|Sleep stage N3",
    "R": "REM|Sleep stage R",
    "unscored": "Sleep stage ?|Movement time",
    None: "2|Hypopnea|Sleep",
}


def cases(table):
    return [(label, meaning) for meaning, labels in table.items() for label in labels.split("|")]


@pytest.mark.parametrize(("label", "role"), cases(ROLES))
def test_vendors_labels_give_the_role(label, role):
    assert identify(label).role == role


@pytest.mark.parametrize(("label", "kind"), cases(KINDS))
def test_scorers_labels_give_the_kind_and_remarks_give_none(label, kind):
    assert kind_of(label) == kind


@pytest.mark.parametrize(("label", "stage"), cases(STAGES))
def test_stage_names_are_read_and_bare_digits_are_not(label, stage):
    assert stage_of(label) == stage


def test_the_unit_outweighs_the_label():
    assert identify("C3", "kOhm").role == "other"
    assert identify("Oximeter", "bpm").role == "pulse"


def test_ear_lobes_count_as_mastoids():
    found = identify("EEG C3-A2")
    assert (found.site, found.reference) == ("C3", "M2")


def test_a_full_ten_ten_montage_is_not_a_numbered_cap():
    labels = ["A1", "A2", "E1", "E2", "C3", "C4", *(f"F{number}" for number in range(1, 11))]
    assert cap_positions(labels) == set()


MEANINGS = "W N2 N3 R obstructive_apnea central_apnea mixed_apnea hypopnea arousal desaturation"
LANGUAGES = [
    "Awake|Stage 2|Deep sleep|REM sleep|Obstructive apnoea|Central apnea|Mixed apnea|Hypopnoea"
    "|Microarousal|Desaturation|Leg movement",
    "Veille|Stade 2|Sommeil profond|S. Paradoxal|A. Obstructive|Apnée centrale|Apnée mixte"
    "|Hypopnée|Micro-éveil|Chute de la saturation|Mouvement de la jambe",
    "Wach|Stadium 2|Tiefschlaf|REM-Schlaf|A. Obstruktiv|Zentrale Apnoe|Gemischte Apnoe|Hypopnoe"
    "|Weckreaktion|Entsättigung|Beinbewegung",
    "Vigilia|Fase 2|Sueño profundo|Sueño REM|Apnea obstructiva|Apnea central|Apnea mixta|Hipopnea"
    "|Microdespertar|Desaturación|Movimiento de piernas",
    "Veglia|Stadio 2|Sonno profondo|Sonno REM|Apnea ostruttiva|Apnea centrale|Apnea mista|Ipopnea"
    "|Microrisveglio|Desaturazione|Movimenti delle gambe",
    "Wakker|Stadium 2|Diepe slaap|Remslaap|Obstructieve apneu|Centrale apneu|Gemengde apneu"
    "|Hypopneu|Wekreactie|Saturatiedaling|Beenbeweging",
]


@pytest.mark.parametrize("labels", LANGUAGES, ids=["en", "fr", "de", "es", "it", "nl"])
@pytest.mark.parametrize("spell", [str, str.upper, str.lower])
def test_stages_and_events_are_known_in_six_languages(labels, spell):
    found = [stage_of(label) or kind_of(label) for label in spell(labels).split("|")]
    assert found == [*MEANINGS.split(), "limb_movement"]


@pytest.mark.parametrize(
    ("labels", "derivations"),
    [
        (("EEG(sec)", "EEG"), ["C4-M1", "C3-M2"]),
        (("EEG2", "EEG", "THOR RES", "ABDO RES"), ["C4-M1", "C3-M2"]),
        (("EEG2", "EEG"), ["EEG2", "EEG"]),
    ],
)
def test_the_two_eegs_of_shhs_get_their_sites_with_a_warning(tmp_path, labels, derivations):
    night = read_night([write_edf(tmp_path / "night.edf", [signal(label) for label in labels])])
    leads = eeg_channels(night.signals)
    assert [lead.derivation for lead in leads] == derivations
    assert (leads[0].label == "EEG") == any("SHHS" in warning for warning in night.warnings)
