"""One night from several files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from analysis.formats.reading import read_night
from analysis.formats.source import ReadOptions
from analysis.night import InputError
from tests.formats.builders import (
    events_of,
    later,
    noise,
    signal,
    stages_of,
    warned,
    write_edf,
    write_text,
)

STAGES = "epoch,stage\n1,W\n2,N1\n3,N2\n4,R\n"
EVENTS = "onset,duration,event\n40,15,Hypopnea\n"
NOTES = [(1, None, "Lights off"), (5, None, "Supine"), (9, None, "Impedance check")]


def test_stages_and_events_in_two_files_are_one_scoring_in_any_order(tmp_path):
    files = [
        write_edf(tmp_path / "a.edf"),
        write_text(tmp_path / "a_stages.csv", STAGES),
        write_text(tmp_path / "a_events.csv", EVENTS),
    ]
    night = read_night(files)
    assert stages_of(night) == "W N1 N2 R"
    assert events_of(night) == [(40, 15, "hypopnea")]
    assert read_night(files[::-1]).scorings == night.scorings == (night.reference,)


def test_a_separate_scoring_comes_before_the_one_inside_the_recording(tmp_path):
    recording = write_edf(tmp_path / "a.edf", notes=[(70, 12, "Central apnea")])
    night = read_night([recording, write_text(tmp_path / "a.csv", EVENTS)])
    assert [scoring.name for scoring in night.scorings] == ["a.csv", "a.edf"]
    assert warned(night, "a.csv is the reference")


def test_notes_join_a_real_scoring_and_do_not_lead_it(tmp_path):
    recording = write_edf(tmp_path / "a.edf", notes=[(70, 12, "Central apnea")])
    night = read_night([recording, write_edf(tmp_path / "a-notes.edf", [], notes=NOTES)])
    assert night.reference.name == "a.edf + a-notes.edf"
    assert len(night.reference.events) == 4


@pytest.mark.parametrize("told", [False, True])
def test_a_recorders_notes_never_cover_breathing(tmp_path, told):
    path = write_edf(tmp_path / "a.edf", notes=NOTES)
    assert not read_night([path], ReadOptions(covers_breathing=told)).reference.covers_breathing


def test_the_user_may_say_that_a_hypnogram_covers_breathing(tmp_path):
    path = write_text(tmp_path / "a.csv", STAGES)
    assert read_night([path], ReadOptions(covers_breathing=True)).reference.covers_breathing


def test_a_technicians_awake_is_not_a_hypnogram(tmp_path):
    night = read_night([write_edf(tmp_path / "a.edf", notes=[(17, None, "Awake")])])
    assert night.staging is None
    assert events_of(night) == [(17, 0, "other")]


def test_a_scoring_that_starts_later_is_placed_by_the_clock(tmp_path):
    scoring = write_edf(tmp_path / "a-s.edf", [], start=later(30), notes=[(10, 15, "Hypopnea")])
    night = read_night([write_edf(tmp_path / "a.edf"), scoring])
    assert events_of(night) == [(40, 15, "hypopnea")]
    assert warned(night, "placed by the clock")


@pytest.mark.parametrize(
    "text",
    [
        "start,duration,event\n2020-01-01 23:59:00,15,Hypopnea\n",
        "onset,duration,event\n0,3000,N2\n",
        "onset,duration,event\n500,15,OA\n600,15,OA\n700,15,OA\n",
    ],
)
def test_a_scoring_of_another_night_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"^a\.csv .*same night"):
        read_night([write_edf(tmp_path / "a.edf"), write_text(tmp_path / "a.csv", text)])


def test_files_of_two_patients_are_refused(tmp_path):
    scoring = write_edf(tmp_path / "a-s.edf", [], code="P2", notes=[(10, 15, "Hypopnea")])
    with pytest.raises(InputError, match="another patient"):
        read_night([write_edf(tmp_path / "a.edf", code="P1"), scoring])


def test_a_companion_adds_its_own_signals_and_not_its_copies(tmp_path):
    main = write_edf(tmp_path / "a.edf", [signal(), signal("Flow", noise(seed=1))])
    extra = write_edf(tmp_path / "a-extra.edf", [signal(), signal("Chest", noise(seed=2))])
    labels = [channel.label for channel in read_night([extra, main]).recording.channels]
    assert labels == ["EEG C4-M1", "Flow", "Chest"]


def test_parts_are_joined_with_a_gap_for_the_pause(tmp_path):
    parts = [write_edf(tmp_path / "a_1.edf"), write_edf(tmp_path / "a_2.edf", start=later(180))]
    recording = read_night(parts).recording
    assert (recording.duration_s, recording.gaps) == (300, ((120, 180),))
    assert np.isnan(recording.channels[0].read(120, 180)).all()
    assert_allclose(recording.channels[0].read(180), noise(), atol=0.01)


@pytest.mark.parametrize("inside", [True, False])
def test_each_parts_scoring_counts_from_that_part(tmp_path, inside):
    files = []
    for number, stage in enumerate(("N2", "REM")):
        notes = [(0, 120, stage), (40, 15, "Hypopnea")]
        path = tmp_path / f"a_{number}.edf"
        files.append(write_edf(path, start=later(120 * number), notes=notes if inside else None))
        if not inside:
            rows = "".join(",".join(map(str, note)) + "\n" for note in notes)
            files.append(write_text(path.with_suffix(".csv"), "onset,duration,event\n" + rows))
    night = read_night(files)
    assert stages_of(night) == "N2 N2 N2 N2 R R R R"
    assert events_of(night) == [(40, 15, "hypopnea"), (160, 15, "hypopnea")]


def test_recordings_hours_apart_are_not_one_night(tmp_path):
    parts = [write_edf(tmp_path / "a_1.edf"), write_edf(tmp_path / "a_2.edf", start=later(9000))]
    with pytest.raises(InputError, match="not one night"):
        read_night(parts)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"^a\.edf does not exist"):
        read_night([tmp_path / "a.edf"])
