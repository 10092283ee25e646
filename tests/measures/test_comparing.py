from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import cohen_kappa_score, confusion_matrix, matthews_corrcoef

from analysis.measures.changes import changes
from analysis.measures.disagreements import disagreements
from analysis.measures.event_matching import match_events
from analysis.measures.stage_agreement import stage_agreement
from analysis.night import SCORED_STAGES, Event, EventKind, Night, Origin, Patient, Scoring, Stage
from analysis.night.events import EITHER_KIND_LABEL, epoch_mark
from analysis.results.comparison import compare

HYPOPNEA, OBSTRUCTIVE = EventKind.HYPOPNEA, EventKind.OBSTRUCTIVE_APNEA


def events(*spans, kind=HYPOPNEA):
    return tuple(Event(start, end - start, kind) for start, end in spans)


def flags(*probabilities):
    marks = tuple(epoch_mark(n, EventKind.APNEA) for n, p in enumerate(probabilities) if p > 0.5)
    return Scoring("d", Origin.DETECTOR, (), marks, True, probabilities)


def differences(a, b):
    return [(found.difference, found.onset_s, found.end_s) for found in disagreements(a, b)]


def test_kappa_of_a_worked_example():
    # 35 of 50 agree, and 25 would by chance: (0.7 - 0.5) / (1 - 0.5).
    a = [Stage.W] * 25 + [Stage.N2] * 25
    b = [Stage.W] * 20 + [Stage.N2] * 5 + [Stage.W] * 10 + [Stage.N2] * 15
    assert stage_agreement([*a, Stage.UNSCORED], [*b, Stage.R]).kappa == pytest.approx(0.4)
    assert stage_agreement(a[:25], a[:25]).kappa is None


@given(st.lists(st.tuples(*[st.sampled_from(SCORED_STAGES)] * 2), max_size=40))
def test_kappa_and_its_matrix_equal_scikit_learns(pairs):
    a, b = zip(*pairs, (Stage.W, Stage.R), strict=True)
    found, labels = stage_agreement(a, b), list(SCORED_STAGES)
    assert found.kappa == pytest.approx(cohen_kappa_score(a, b))
    assert list(map(list, found.matrix)) == confusion_matrix(a, b, labels=labels).tolist()


@given(st.lists(st.tuples(st.booleans(), st.booleans()), max_size=30))
def test_the_epoch_mcc_of_two_scorings_equals_scikit_learns(pairs):
    columns = list(zip(*pairs, (True, True), (False, False), strict=True))
    a, b = (
        Scoring(
            "s",
            stages=(Stage.N2,) * len(c),
            events=events(*((30 * n, 30 * n + 12) for n, on in enumerate(c) if on)),
        )
        for c in columns
    )
    found = compare(Night("n", Patient(), None, (a,)), a, b)
    assert found.epochs.mcc == pytest.approx(matthews_corrcoef(*columns))


def test_one_long_event_finds_two_but_pairs_with_one():
    match = match_events(events((0, 20), (30, 50), (100, 120)), events((0, 50), (120, 140)))
    assert (match.sensitivity, match.ppv, match.f1) == (2 / 3, 1 / 2, 2 * 1 / 5)


@pytest.mark.parametrize(("end", "pairs"), [(29, 0), (30, 1)])
def test_a_pair_needs_an_iou_of_three_tenths(end, pairs):
    assert match_events(events((0, 100)), events((0, end))).pairs == pairs


SPANS = st.lists(st.tuples(st.integers(0, 40), st.integers(1, 20)), min_size=4, max_size=4)


@given(SPANS, SPANS)
def test_pairing_finds_as_many_as_trying_every_order(ours, theirs):
    a, b = (
        [set(range(start, start + length)) for start, length in side] for side in (ours, theirs)
    )
    best = max(
        sum(10 * len(x & y) >= 3 * len(x | y) for x, y in zip(a, order, strict=True))
        for order in permutations(b)
    )
    scored, predicted = (events(*((min(s), max(s) + 1) for s in side)) for side in (a, b))
    assert match_events(scored, predicted).pairs == best


def test_each_sort_of_disagreement_is_found_and_agreement_is_not():
    same = events((0, 15))
    a = Scoring(
        "a", stages=(Stage.N2, Stage.N2), events=same + events((40, 55), (100, 115), (200, 240))
    )
    theirs = same + events((70, 85), (200, 215), (220, 240)) + events((102, 118), kind=OBSTRUCTIVE)
    assert differences(a, Scoring("b", stages=(Stage.N2, Stage.R), events=theirs)) == [
        ("stage", 30, 60),
        ("only_a", 40, 55),
        ("only_b", 70, 85),
        ("kind", 100, 118),
        ("count", 200, 240),
    ]


def test_a_flagged_epoch_agrees_with_any_event_in_it_and_carries_its_confidence():
    found = disagreements(Scoring("a", events=events((5, 20), (65, 80))), flags(0.9, 0.8, 0.25))
    assert [(d.difference, d.confidence) for d in found] == [("only_b", 0.8), ("only_a", 0.75)]


def test_a_timed_event_of_either_kind_agrees_with_a_hypopnea_and_a_plain_apnea_does_not():
    scored = Scoring("a", events=events((5, 20)))
    either, plain = (Event(5, 15, EventKind.APNEA, label) for label in (EITHER_KIND_LABEL, ""))
    assert differences(scored, Scoring("b", events=(either,))) == []
    assert differences(scored, Scoring("b", events=(plain,))) == [("kind", 5, 20)]


def test_a_scoring_without_an_opinion_disagrees_with_nothing():
    a = Scoring("a", events=events((5, 20)) + events((20, 25), kind=EventKind.AROUSAL))
    assert differences(a, Scoring("staging", stages=(Stage.UNSCORED,))) == []


def test_changes_tell_a_resized_event_from_an_added_one():
    before = Scoring("s", stages=(Stage.W,), events=events((10, 30), (100, 115)))
    after = Scoring("s", stages=(Stage.N1,), events=events((10, 35), (200, 215)))
    found = changes(before, after)
    assert [change.action for change in found] == ["restaged", "changed", "removed", "added"]
    assert found[1].words == "Hypopnea, 20.0 s → Hypopnea, 25.0 s"
