from collections import Counter

import edfio
import pytest
from numpy.testing import assert_allclose

from analysis.formats.pairing import files_in, pair_files
from analysis.formats.reading import read_night
from analysis.night import Role
from analysis.night.montage import eeg_channels, eye_channels


def nights_in(folder):
    return [night.read() for night in pair_files(files_in(folder)).nights]


def test_mitbih_is_13_nights_of_12_patients_and_two_lack_a_respiratory_scoring(real_data):
    nights = nights_in(real_data / "mitbih")
    assert (len(nights), len({night.patient.code for night in nights})) == (13, 12)
    assert [n.name for n in nights if not n.reference.covers_breathing] == ["slp41", "slp45"]
    assert sum(n.epoch_count for n in nights if n.reference.covers_breathing) == 1228


def test_a_scoring_file_that_copies_a_signal_adds_only_its_scoring(real_data):
    (night,) = nights_in(real_data / "full-psg")
    assert len(night.recording.channels) == 19
    assert Counter(event.kind for event in night.reference.breathing) == {"obstructive_apnea": 8}


def test_a_psg_referenced_to_cz_is_analysed_as_c4_m1(real_data):
    path = real_data / "full-psg" / "psg.edf"
    central, edf = eeg_channels(read_night([path]).recording)[0], edfio.read_edf(path)
    assert central.derivation == "C4-M1"
    expected = edf.get_signal("EEG C4-Cz").data - edf.get_signal("EEG M1-Cz").data
    assert_allclose(central.read(), expected, atol=1e-6)


def test_a_ucd_night_takes_its_clock_from_the_recording(real_data):
    (night,) = nights_in(real_data / "ucd-night")
    assert (len(night.reference.stages), len(night.reference.breathing)) == (822, 9)
    # The first event is at 04:44:53, and the recording began at 23:49:02.
    assert night.reference.events[0].onset_s == 4 * 3600 + 55 * 60 + 51


@pytest.mark.parametrize(("name", "first"), [("short_psg.edf", "Fpz-Cz"), ("nox-a1.edf", "C4-M1")])
def test_the_most_central_eeg_comes_first(real_data, name, first):
    recording = read_night([real_data / "public-edf" / name]).recording
    assert eeg_channels(recording)[0].derivation == first


def test_impedances_are_not_eeg(real_data):
    channels = read_night([real_data / "public-edf" / "nox-a1.edf"]).recording.channels
    assert {channel.role for channel in channels if channel.unit == "Ohm"} == {Role.OTHER}


def test_a_biosemi_cap_has_no_mastoids_or_eye_leads(real_data):
    recording = read_night([real_data / "public-edf" / "mne_test.bdf"]).recording
    assert (recording.derived, eye_channels(recording)) == ((), [])


def test_a_workbook_and_its_csv_give_the_same_scoring(real_data):
    plain, workbook = (
        read_night([real_data / "odd-files" / name]).reference
        for name in ("table.csv", "table.xlsx")
    )
    assert workbook.stages == plain.stages
    assert [(e.onset_s, e.kind) for e in workbook.events] == [
        (e.onset_s, e.kind) for e in plain.events
    ]
