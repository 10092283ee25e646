import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.measures.labels import EXCLUDED, epoch_labels, label_epochs
from analysis.night import Event, EventKind, Recording, Scoring
from analysis.night.events import epoch_mark
from tests.signals.builders import hypopnea, scored_night


def labels(night):
    return epoch_labels(night, night.reference).tolist()


@given(st.lists(st.tuples(st.integers(-20, 200), st.integers(0, 70)), max_size=8))
def test_labels_equal_a_count_of_covered_seconds(spans):
    covered = [any(at <= second < at + length for at, length in spans) for second in range(180)]
    expected = np.reshape(covered, (6, 30)).sum(axis=1) >= 10
    assert label_epochs([hypopnea(*span) for span in spans], 6).tolist() == expected.tolist()


def test_two_short_parts_of_events_in_one_epoch_add_up():
    assert label_epochs([hypopnea(25, 11), hypopnea(55, 12)], 3).tolist() == [False, True, False]


@pytest.mark.parametrize(("duration_s", "positive"), [(9.99, False), (10, True)])
def test_ten_seconds_are_enough_whatever_the_rounding(duration_s, positive):
    assert label_epochs([hypopnea(6.4, duration_s)], 1).tolist() == [positive]


@pytest.mark.parametrize("kind", ["rera", "arousal", "periodic_breathing", "desaturation"])
def test_only_apneas_and_hypopneas_make_an_epoch_positive(kind):
    assert label_epochs([Event(0, 30, EventKind(kind))], 1).tolist() == [False]


def test_a_mark_labels_its_epoch_alone():
    assert label_epochs([epoch_mark(1, EventKind.APNEA)], 3).tolist() == [False, True, False]


def test_wake_counts_and_unscored_or_unassessed_epochs_do_not():
    night = scored_night("W ? N2 N2", [hypopnea(0, 60)], unassessed=frozenset({3}))
    assert labels(night) == [1, EXCLUDED, 0, EXCLUDED]


def test_a_night_not_scored_for_breathing_has_no_negatives():
    assert labels(scored_night("N2 N2", covers_breathing=False)) == [EXCLUDED] * 2


def test_a_scoring_without_stages_borrows_the_nights():
    other = Scoring("Second", events=(hypopnea(0, 60),))
    assert epoch_labels(scored_night("N2 ? R"), other).tolist() == [1, EXCLUDED, 0]


@pytest.mark.parametrize("hypnogram", ["", "N2 N2 N2 N2"])
def test_a_gap_is_not_normal_breathing(hypnogram):
    night = scored_night(hypnogram, recording=Recording(120, (), gaps=((25, 85),)))
    assert labels(night) == [0, EXCLUDED, EXCLUDED, 0]


def test_an_event_of_unknown_length_is_not_normal_breathing():
    night = scored_night("N2 N2 N2", [hypopnea(5, 0), hypopnea(31, 0), hypopnea(40)])
    assert labels(night) == [EXCLUDED, 1, 0]
