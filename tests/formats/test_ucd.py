import datetime as dt

import pytest

from analysis.formats.reading import read_night
from analysis.formats.source import ReadOptions
from analysis.night import AmbiguousInputError, InputError
from tests.formats.builders import events_of, stages_of, write_text

HEADING = "   Respiratory Event List\n Time       Type   PB/CS  Duration  Low    %Drop\n"
BEDTIME = ReadOptions(start=dt.time(23, 58))


def test_stage_codes_follow_the_databases_own_numbering(tmp_path):
    path = write_text(tmp_path / "ucddb001_stage.txt", "0\n1\n2\n3\n4\n5\n8\n")
    assert stages_of(read_night([path])) == "W R N1 N2 N3 N3 ?"


def test_the_same_codes_under_another_name_are_ambiguous(tmp_path):
    with pytest.raises(AmbiguousInputError):
        read_night([write_text(tmp_path / "stages.txt", "0\n1\n2\n3\n4\n5\n")])


def test_periodic_breathing_and_possible_events_are_not_apneas(tmp_path):
    rows = (
        "23:59:00  HYP-O             16       90.6    4\n"
        "00:01:00  APNEA-C    CS     21\n"
        "00:02:00  PB EVENT   PB     12\n"
        "00:03:00  POSSIBLE          11\n"
    )
    assert events_of(read_night([write_text(tmp_path / "a.txt", HEADING + rows)], BEDTIME)) == [
        (60, 16, "hypopnea"),
        (180, 21, "central_apnea"),
        (240, 12, "periodic_breathing"),
        (300, 11, "other"),
    ]


def test_an_empty_event_list_says_that_there_were_none(tmp_path):
    assert read_night([write_text(tmp_path / "a.txt", HEADING)]).reference.covers_breathing


def test_clock_times_beside_stages_need_a_start(tmp_path):
    stages = write_text(tmp_path / "ucddb001_stage.txt", "0\n3\n")
    events = write_text(tmp_path / "ucddb001_respevt.txt", HEADING + "23:59:00  HYP-O  16\n")
    with pytest.raises(InputError, match=r"^ucddb001_respevt\.txt .*--start"):
        read_night([stages, events])


def test_a_row_that_is_cut_off_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 3"):
        read_night([write_text(tmp_path / "a.txt", HEADING + "23:59:00  HYP-O\n")], BEDTIME)
