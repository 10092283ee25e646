import re

import pytest

from tests.formats.builders import breathing_of, read_texts, stages_of, warned
from tests.formats.scoring_samples import (
    BEDTIME,
    HYPOPNEA,
    REMLOGIC,
    STAGES,
)


def without_column(column):
    rows = [line.split("\t") for line in REMLOGIC.split("\n")]
    return "\n".join("\t".join(r[:column] + r[column + 1 :] if len(r) > 2 else r) for r in rows)


@pytest.mark.parametrize(
    "text",
    [
        REMLOGIC,
        without_column(0),
        without_column(1),
        re.sub(r"(\w\w):(\w\w):(\w\w)", r"\1.\2.\3", REMLOGIC),
        REMLOGIC.replace("\t23:", "\t2021-03-17T23:").replace("\t00:", "\t2021-03-18T00:"),
        re.sub(r"\t00(:\S+)", r"\t12\1 AM", re.sub(r"\t23(:\S+)", r"\t11\1 PM", REMLOGIC)),
        REMLOGIC.replace("Time [", "Heure [").replace("Event\tDuration", "Evénement\tDurée"),
    ],
    ids=range(7),
)
def test_any_choice_of_columns_and_clocks_gives_the_same_night(tmp_path, text):
    night = read_texts(tmp_path, text, began=BEDTIME)
    assert (stages_of(night), breathing_of(night), night.warnings) == (STAGES, [HYPOPNEA], ())


def test_changes_in_the_position_column_become_events(tmp_path):
    events = read_texts(tmp_path, REMLOGIC).reference.events
    assert [(e.onset_s, e.label) for e in events if e.kind == "position"] == [
        (30, "Supine"),
        (90, "Left"),
    ]


def test_the_stage_beside_an_event_is_no_hypnogram(tmp_path):
    text = re.sub(r".*SLEEP-.*\n", "", REMLOGIC).replace("12.5", "30")
    scoring = read_texts(tmp_path, text, began=BEDTIME).reference
    assert (scoring.has_stages, scoring.marks_only) == (False, False)


def test_it_covers_breathing_if_such_events_were_included(tmp_path):
    none_found = re.sub(r".*\tHYPOPNEA.*\n", "", REMLOGIC)
    assert read_texts(tmp_path, none_found).reference.covers_breathing
    assert not read_texts(tmp_path, none_found.replace("HYPOPNEA", "")).reference.covers_breathing


def test_another_recording_date_is_warned_of(tmp_path):
    night = read_texts(tmp_path, REMLOGIC.replace("17/03", "01/02"), began=BEDTIME)
    assert warned(night, "is dated 01/02/2021")
