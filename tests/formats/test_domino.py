import datetime as dt

import pytest

from analysis.night import InputError
from tests.formats.builders import events_of, read_texts, stages_of, warned
from tests.formats.scoring_samples import (
    BEDTIME,
    DOMINO_FLOW,
    DOMINO_PROFILE,
    HYPOPNEA,
    STAGES,
)


def track(name, kind, *rows, rate=""):
    head = f"Signal ID: {name}\nStart Time: 17.03.2021 23:58:30\nSignal Type: {kind}\n"
    return head + (f"Rate: {rate}\n" if rate else "") + "\n" + "\n".join(rows)


CURVES = [
    track("SpO2_Type", "Analog", "23:58:30,000; 95; Wake", "23:58:30,250; 94; Wake"),
    track(
        "SchlafProfil\\reliability", "Discret", "23:58:30,000; 2", "23:59:00,000; 3", rate="30 s"
    ),
]


@pytest.mark.parametrize("began", [None, BEDTIME])
@pytest.mark.parametrize("delimiter", [";", "\t", ","])
def test_the_files_of_one_night_complete_each_other(tmp_path, began, delimiter):
    arousals = track("KorrelationMA\\MAK", "Impuls", "00:00:03,000-00:00:08,000; 5;Arousal (EEG)")
    texts = [text.replace(";", delimiter) for text in (DOMINO_FLOW, DOMINO_PROFILE, arousals)]
    night = read_texts(tmp_path, *texts, began=began)
    assert (len(night.scorings), stages_of(night), night.warnings) == (1, STAGES, ())
    assert events_of(night) == [HYPOPNEA, (93, 5, "arousal")]


def test_only_a_flow_file_covers_breathing_even_when_empty(tmp_path):
    flow, legs = track("FlowD\\flow", "Impuls"), track("PLM\\plm", "Impuls")
    assert read_texts(tmp_path, DOMINO_PROFILE, flow).reference.covers_breathing
    assert not read_texts(tmp_path, DOMINO_PROFILE, legs).reference.covers_breathing


@pytest.mark.parametrize("curve", CURVES, ids=range(2))
def test_a_curve_is_left_out_of_a_night_and_refused_alone(tmp_path, curve):
    night = read_texts(tmp_path, DOMINO_PROFILE, curve)
    assert (stages_of(night), events_of(night)) == (STAGES, [])
    assert warned(night, "s1.txt holds a curve")
    with pytest.raises(InputError, match="holds a curve"):
        read_texts(tmp_path, curve)


def test_a_rapid_eye_movement_is_no_stage(tmp_path):
    eyes = track("REM\\rem", "Impuls", "23:58:40,000-23:58:41,000; 1000;REM")
    night = read_texts(tmp_path, DOMINO_PROFILE, eyes)
    assert (len(night.scorings), events_of(night)) == (1, [(10, 1, "other")])


def test_a_sampled_position_becomes_one_event_for_each_run(tmp_path):
    rows = "23:58:30,000; Supine", "23:59:00,000; Supine", "23:59:30,000; Left"
    night = read_texts(tmp_path, DOMINO_PROFILE, track("Lage", "Discret", *rows, rate="30 s"))
    assert events_of(night) == [(0, 60, "position"), (60, 30, "position")]


def test_another_date_is_refused_in_the_rows_and_warned_of_in_the_header(tmp_path):
    began = BEDTIME + dt.timedelta(days=5)
    assert warned(read_texts(tmp_path, DOMINO_PROFILE, began=began), "is dated 3/17/2021")
    with pytest.raises(InputError, match="same night"):
        read_texts(tmp_path, DOMINO_FLOW, began=began)
