from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from analysis.datasets.synthetic import NightPlan, cohort_plans, synthetic_night
from analysis.night import SCORED_STAGES, EventKind, Stage


def scoring_of(**fields):
    return synthetic_night(NightPlan(eeg=(), sensors=frozenset({"spo2"}), **fields)).reference


def positive_share_by_stage(scoring):
    covered = np.zeros(len(scoring.stages) * 300)
    for event in scoring.breathing:
        covered[round(event.onset_s * 10) : round(event.end_s * 10)] = 1
    positive = covered.reshape(-1, 300).sum(axis=1) >= 100
    return {stage: positive[np.array(scoring.stages) == stage].mean() for stage in SCORED_STAGES}


@pytest.mark.parametrize("duration_s", [600, 1800, 4 * 3600])
@pytest.mark.parametrize("ahi", [0, 5, 30, 70, 120])
def test_the_event_count_is_the_nearest_to_the_planned_ahi(duration_s, ahi):
    scoring = scoring_of(duration_s=duration_s, ahi=ahi)
    sleep_h = sum(stage is not Stage.W for stage in scoring.stages) / 120
    assert len(scoring.breathing) == pytest.approx(ahi * sleep_h, abs=0.51)
    assert scoring.covers_breathing


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("ahi", [30, 120])
def test_events_last_ten_seconds_keep_apart_and_touch_sleep(seed, ahi):
    scoring = scoring_of(seed=seed, ahi=ahi, duration_s=3600)
    assert all(b.onset_s - a.end_s > 5 for a, b in pairwise(scoring.breathing))
    for event in scoring.breathing:
        assert event.duration_s >= 10
        assert set(scoring.stages[int(event.onset_s // 30) : int(event.end_s // 30) + 1]) - {"W"}


@pytest.mark.parametrize("seed", range(5))
def test_ten_minutes_hold_every_stage_and_begin_awake(seed):
    stages = scoring_of(seed=seed, duration_s=600).stages
    assert len(stages) == 20
    assert set(stages) == set(SCORED_STAGES)
    assert list(dict.fromkeys(stages))[:3] == [Stage.W, Stage.N1, Stage.N2]


def test_deep_sleep_comes_early_and_rem_late():
    stages = scoring_of(duration_s=8 * 3600).stages
    early, late = Counter(stages[:480]), Counter(stages[480:])
    assert early[Stage.N3] > late[Stage.N3]
    assert early[Stage.R] < late[Stage.R]


def test_events_favour_n1_then_rem_and_spare_n3():
    share = positive_share_by_stage(scoring_of(duration_s=8 * 3600))
    assert share[Stage.N1] > 0.5 > share[Stage.R] > share[Stage.N2] > share[Stage.N3]


def test_without_a_stage_effect_all_stages_have_one_rate():
    share = positive_share_by_stage(scoring_of(duration_s=16 * 3600, stage_effect=0))
    assert np.ptp(list(share.values())) < 0.1


def test_a_long_night_has_every_kind_of_breathing_event():
    assert {event.kind for event in scoring_of(duration_s=4 * 3600).events} == {
        EventKind.OBSTRUCTIVE_APNEA,
        EventKind.CENTRAL_APNEA,
        EventKind.MIXED_APNEA,
        EventKind.HYPOPNEA,
        EventKind.AROUSAL,
        EventKind.DESATURATION,
    }


@pytest.mark.parametrize(("duration_s", "epochs"), [(1, 0), (30, 1), (61, 2), (629, 20)])
def test_a_last_partial_epoch_has_signals_but_no_stage(duration_s, epochs):
    night = synthetic_night(NightPlan(duration_s=duration_s, ahi=120))
    assert len(night.reference.stages) == epochs
    assert all(0 <= e.onset_s < e.end_s <= duration_s for e in night.reference.events)
    assert all(c.sample_count == c.rate_hz * duration_s for c in night.signals.channels)


def test_a_cohort_runs_from_normal_to_severe():
    plans = cohort_plans(4)
    assert [plan.patient for plan in plans] == [f"synthetic-0{n}" for n in (1, 2, 3, 4)]
    assert plans[0].ahi < 5
    assert plans[-1].ahi >= 30
    assert len({plan.seed for plan in plans + cohort_plans(4, seed=1)}) == 8


def test_common_fields_apply_to_the_whole_cohort():
    expected = [replace(plan, ahi=40, duration_s=600) for plan in cohort_plans(3)]
    assert cohort_plans(3, ahi=40, duration_s=600) == expected


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("sensors", frozenset({"sonar"})),
        ("eeg", ("Cz-M1",)),
        ("eeg", ("C4-M1", "C4-M1")),
        ("duration_s", 0),
        ("eeg_rate_hz", 127.5),
        ("ahi", 500),
        ("event_effect", -1),
        ("event_band_hz", (60, 70)),
    ],
)
def test_an_impossible_plan_is_refused_by_the_name_of_its_field(field, value):
    with pytest.raises(ValueError, match=field):
        NightPlan(**{field: value})
