"""Any two scorings of a night, side by side in figures. The first stands as the reference."""

from dataclasses import dataclass

from analysis.measures.agreement import Confusion, confusion
from analysis.measures.event_matching import EventMatch, match_events
from analysis.measures.indices import BreathingIndex, breathing_index
from analysis.measures.labels import counted_epochs, epoch_labels
from analysis.measures.stage_agreement import StageAgreement, stage_agreement
from analysis.night import Night, Scoring, UnavailableError
from analysis.night.epochs import epochs_touched
from analysis.results.missing import Missing, attempt


@dataclass(frozen=True)
class Comparison:
    stages: StageAgreement | Missing
    epochs: Confusion | Missing
    events: EventMatch | Missing
    indices: tuple[BreathingIndex | Missing, BreathingIndex | Missing]


def compare(night: Night, a: Scoring, b: Scoring) -> Comparison:
    return Comparison(
        stages=attempt(lambda: _stages(a, b)),
        epochs=attempt(lambda: epoch_confusion(night, a, b)),
        events=attempt(lambda: event_match(night, a, b)),
        indices=(
            attempt(lambda: breathing_index(night, a)),
            attempt(lambda: breathing_index(night, b)),
        ),
    )


def epoch_confusion(night: Night, reference: Scoring, answer: Scoring) -> Confusion:
    _require_breathing(reference, answer)
    return confusion(epoch_labels(night, reference), epoch_labels(night, answer))


def event_match(night: Night, reference: Scoring, answer: Scoring) -> EventMatch:
    """Of apneas and hypopneas, in the epochs that count for both."""
    _require_breathing(reference, answer)
    for scoring in (reference, answer):
        if scoring.marks_only or (scoring.flags_epochs and not scoring.breathing):
            raise UnavailableError(f"{scoring.name} marks epochs, not timed events")
        if scoring.onsets_only:
            raise UnavailableError(f"{scoring.name} gives its events no durations")
    counted = counted_epochs(night, reference) & counted_epochs(night, answer)
    scored, predicted = (
        [e for e in scoring.breathing if counted[epochs_touched(e.onset_s, e.end_s)].any()]
        for scoring in (reference, answer)
    )
    return match_events(scored, predicted)


def _stages(a: Scoring, b: Scoring) -> StageAgreement:
    for scoring in (a, b):
        if not scoring.has_stages:
            raise UnavailableError(f"{scoring.name} has no stages")
    return stage_agreement(a.stages, b.stages)


def _require_breathing(*scorings: Scoring) -> None:
    for scoring in scorings:
        if not scoring.covers_breathing:
            raise UnavailableError(f"{scoring.name} does not cover breathing")
