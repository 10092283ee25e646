import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np
import pyedflib
import pytest

from analysis.datasets.synthetic import (
    ALL_SENSORS,
    DERIVATIONS,
    NightPlan,
    synthetic_night,
    write_demo_cohort,
    write_night,
)
from analysis.formats.exports.edf_writer import write_edf
from analysis.formats.pairing import files_in, pair_files
from analysis.formats.reading import read_night
from analysis.night import Patient, Recording, Role, Start
from analysis.night.channel import channel_from_samples

FULL_PLAN = NightPlan(duration_s=600, eeg=DERIVATIONS, sensors=ALL_SENSORS)


def description(channel):
    return channel.label, channel.role, channel.derivation, channel.unit, channel.rate_hz


@pytest.mark.parametrize(
    "plan",
    [
        FULL_PLAN,
        NightPlan(duration_s=615, eeg_rate_hz=125),
        NightPlan(ahi=0, eeg=(), sensors=frozenset({"spo2", "position"})),
        NightPlan(ahi=0, duration_s=60),
    ],
    ids=["every sensor", "partial epoch", "no apneas", "no events"],
)
def test_a_written_night_reads_back_as_it_was(plan, tmp_path):
    night = synthetic_night(plan)
    read = read_night(write_night(night, tmp_path))
    assert (read.name, read.patient, read.start) == (night.name, night.patient, night.start)
    assert read.synthetic
    assert not read.warnings
    assert not read.signals.derived
    assert replace(read.reference, name=night.reference.name) == night.reference
    for original, copy in zip(night.signals.channels, read.signals.channels, strict=True):
        assert description(copy) == description(original)
        assert np.abs(copy.read() - original.read()).max() <= copy.rails[1] / 32767


def test_every_sensor_gets_its_role_and_site():
    channels = synthetic_night(FULL_PLAN).signals.channels
    assert tuple(c.derivation for c in channels if c.role is Role.EEG) == DERIVATIONS
    assert [f"{c.role} {c.site}".strip() for c in channels[6:]] == [
        *("eog E1", "eog E2", "emg chin", "leg", "leg", "flow thermal", "flow pressure"),
        *("effort chest", "effort abdomen", "snore", "spo2", "pulse", "ecg", "position"),
    ]


def test_one_plan_gives_the_same_bytes(tmp_path):
    first, again = (write_night(synthetic_night(FULL_PLAN), tmp_path / name) for name in "ab")
    assert [path.name for path in first] == ["synthetic-01.edf", "synthetic-01-scoring.csv"]
    assert [path.read_bytes() for path in first] == [path.read_bytes() for path in again]


def test_a_strict_reader_opens_the_recording(tmp_path):
    night = synthetic_night(NightPlan(duration_s=600))
    with pyedflib.EdfReader(str(write_night(night, tmp_path)[0])) as reader:
        assert reader.filetype == pyedflib.FILETYPE_EDFPLUS
        assert (reader.getPatientCode(), reader.getFileDuration()) == ("synthetic-01", 600)
        assert reader.getStartdatetime() == dt.datetime(2024, 3, 4, 22, 30)
        assert reader.readSignal(0) == pytest.approx(night.signals.channels[0].read(), abs=0.01)
        oxygen = reader.readSignal(reader.getSignalLabels().index("SpO2"))
        assert np.array_equal(oxygen, night.signals.with_role(Role.SPO2)[0].read())


def test_the_demo_is_six_nights_of_five_patients_of_every_severity(tmp_path):
    write_demo_cohort(tmp_path)
    pairing = pair_files(files_in(tmp_path))
    nights = [files.read() for files in pairing.nights]
    assert not pairing.passed_over
    assert sorted(Counter(night.patient.code for night in nights).values()) == [1, 1, 1, 1, 2]
    assert len({night.start.date for night in nights}) == 6
    assert all(night.synthetic and len(night.scorings) == 1 for night in nights)
    scorings = [night.reference for night in nights]
    ahis = [120 * len(s.breathing) / sum(stage != "W" for stage in s.stages) for s in scorings]
    assert set(np.digitize(ahis, [5, 15, 30])) == {0, 1, 2, 3}


def test_the_header_keeps_the_patient_and_an_unknown_date(tmp_path):
    patient = Patient("p-7", "Test Case", "F", dt.date(1960, 5, 2))
    start = Start(dt.time(23, 5))
    channel = channel_from_samples("Pulse", Role.PULSE, 1, np.full(30, 60.0))
    write_edf(tmp_path / "night.edf", Recording(30, (channel,), start), patient)
    read = read_night([tmp_path / "night.edf"])
    assert (read.patient, read.start, read.synthetic) == (patient, start, False)


@pytest.mark.parametrize(
    ("rate_hz", "samples", "cause"), [(1, [60, np.nan], "gaps"), (0.5, [60], "one second")]
)
def test_what_an_edf_cannot_hold_is_refused_before_writing(tmp_path, rate_hz, samples, cause):
    channel = channel_from_samples("Pulse", Role.PULSE, rate_hz, np.array(samples))
    with pytest.raises(ValueError, match=cause):
        write_edf(tmp_path / "night.edf", Recording(2, (channel,)), Patient())
    assert not list(tmp_path.iterdir())
