import pytest

from tests.formats.builders import events_of, read_texts, stages_of
from tests.formats.scoring_samples import BEDTIME, HYPOPNEA, NOXTURNAL, STAGES

HEADER = "Start Time,End Time,Event,Duration,Sleep"


@pytest.mark.parametrize(
    "text",
    [
        NOXTURNAL,
        NOXTURNAL.replace("17/03", "3/17").replace("18/03", "3/18"),
        NOXTURNAL.replace(HEADER, "Anfangszeit,Endzeit,Ereignis,Dauer,Schlaf")
        .replace("Wake", "Wach")
        .replace("Obstructive", "Obstruktiv")
        .replace(",", ";")
        .replace("12.5", "12,5")
        .replace("/", "."),
        NOXTURNAL.replace(HEADER, "Heure de début,Heure de fin,Événement,Durée,Sommeil"),
    ],
    ids=range(4),
)
def test_each_language_gives_the_same_night(tmp_path, text):
    night = read_texts(tmp_path, text, encoding="utf-16", began=BEDTIME)
    assert (stages_of(night), events_of(night), night.warnings) == (STAGES, [HYPOPNEA], ())


def test_an_unknown_position_is_no_stage(tmp_path):
    text = NOXTURNAL + "17/03/2021 23:58:41,18/03/2021 00:08:41,Unknown,600,Wake,\n"
    night = read_texts(tmp_path, text)
    assert (stages_of(night), night.warnings) == (STAGES, ())


def test_stages_alone_do_not_cover_breathing(tmp_path):
    night = read_texts(tmp_path, NOXTURNAL.replace("H. Obstructive", "Arousal"))
    assert not night.reference.covers_breathing


def test_a_column_added_by_hand_does_not_turn_the_units_into_data(tmp_path):
    assert stages_of(read_texts(tmp_path, NOXTURNAL.replace(",\n", ",checked\n"))) == STAGES
