import pytest

from analysis.night import (
    Event,
    EventKind,
    Night,
    Origin,
    Patient,
    Scoring,
    Stage,
    UnavailableError,
)

HYPOPNEA = Event(40, 15, EventKind.HYPOPNEA)
NOTES = Scoring("notes", events=(Event(1, 0, EventKind.LIGHTS), Event(2, 0, EventKind.OTHER)))
DETECTED = Scoring("model", Origin.DETECTOR, stages=(Stage.N2,), events=(HYPOPNEA,))


def night_with(*scorings):
    return Night("night", Patient(), scorings=scorings)


def test_a_hypopnea_shows_that_breathing_was_scored_and_an_arousal_does_not():
    assert Scoring("a", events=(HYPOPNEA,)).covers_breathing
    assert not Scoring("a", events=(Event(40, 5, EventKind.AROUSAL),)).covers_breathing


def test_events_are_kept_in_order_of_onset():
    early = Event(3, 5, EventKind.AROUSAL)
    assert Scoring("a", events=(HYPOPNEA, early)).events == (early, HYPOPNEA)


def test_only_epochs_that_were_looked_at_are_assessed():
    scoring = Scoring("a", covers_breathing=True, unassessed=frozenset({1, 9}))
    assert scoring.assessed(3).tolist() == [True, False, True]
    assert not Scoring("b", stages=(Stage.N2,)).assessed(3).any()


def test_epochs_past_the_hypnogram_are_in_no_stage():
    scoring = Scoring("a", stages=(Stage.W, Stage.N2))
    assert scoring.in_stages((Stage.N2,), 3).tolist() == [False, True, False]


def test_a_detector_is_never_the_reference():
    assert night_with(DETECTED).reference is None


@pytest.mark.parametrize(
    "real",
    [
        Scoring("stages", stages=(Stage.N2,)),
        Scoring("events", events=(HYPOPNEA,)),
        Scoring("no apneas", Origin.EDITED, covers_breathing=True),
    ],
    ids=lambda scoring: scoring.name,
)
def test_the_first_real_scoring_is_the_reference_even_behind_notes(real):
    assert night_with(NOTES, real, Scoring("second", stages=(Stage.W,))).reference is real


def test_stages_come_from_another_scoring_when_the_reference_has_none():
    assert night_with(Scoring("a", events=(HYPOPNEA,)), DETECTED).staging is DETECTED


def test_a_night_without_a_recording_says_so():
    with pytest.raises(UnavailableError, match="no recording"):
        _ = night_with(NOTES).signals
