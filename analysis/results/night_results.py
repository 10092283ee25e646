"""A night's results. The worker and the command line both get them from `analyse_night`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.detectors.model import Model
from analysis.measures.agreement import Confusion, confusion
from analysis.measures.indices import BreathingIndex, breathing_index
from analysis.measures.labels import epoch_labels
from analysis.measures.sleep import StageTimes, stage_times
from analysis.measures.triggered import TriggeredGroup, triggered_groups
from analysis.night import Night, Scoring, UnavailableError
from analysis.progress import Progress, unwatched, within
from analysis.results.missing import Missing, attempt
from analysis.results.predictions import Prediction, Predictions, predict
from analysis.results.quality import ChannelQuality, signal_quality

_NOT_ANALYSED = Missing("the signals were not analysed")


@dataclass(frozen=True)
class DetectorResult:
    prediction: Prediction
    index: BreathingIndex | Missing
    # Against the reference.
    confusion: Confusion | Missing

    @property
    def name(self) -> str:
        return self.prediction.scoring.name

    @property
    def mcc(self) -> float | Missing:
        if isinstance(self.confusion, Missing):
            return self.confusion
        mcc = self.confusion.mcc
        return Missing(self.confusion.why_no_mcc) if mcc is None else mcc


@dataclass(frozen=True)
class NightResults:
    night: Night
    # Of the reference scoring.
    index: BreathingIndex | Missing
    stages: StageTimes | Missing
    triggered: tuple[TriggeredGroup, ...] | Missing = _NOT_ANALYSED
    quality: tuple[ChannelQuality, ...] = ()
    detectors: tuple[DetectorResult, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)


def analyse_night(
    night: Night,
    detectors: Sequence[str] = (),
    models: Mapping[str, Model] | None = None,
    progress: Progress = unwatched,
) -> NightResults:
    predictions = predict(night, detectors, models, within(progress, 0.0, 0.85))
    progress(0.85, "Checking the signals and averaging around events")
    return assess(night, predictions)


def assess(night: Night, predictions: Predictions) -> NightResults:
    """Holds predictions against the reference. Quick once the recording's cache is warm."""
    return replace(
        assess_scoring(night),
        triggered=attempt(lambda: triggered_groups(night, _respiratory_reference(night))),
        quality=signal_quality(night.recording),
        detectors=tuple(_judge(night, prediction) for prediction in predictions.made),
        skipped=predictions.skipped,
    )


def assess_scoring(night: Night) -> NightResults:
    """The figures that need no signal."""
    staging = night.staging
    return NightResults(
        night=night,
        index=attempt(lambda: breathing_index(night, _respiratory_reference(night))),
        stages=stage_times(staging, night.epoch_count) if staging else Missing("no sleep stages"),
    )


def _judge(night: Night, prediction: Prediction) -> DetectorResult:
    def against_reference() -> Confusion:
        scored = epoch_labels(night, _respiratory_reference(night))
        return confusion(scored, epoch_labels(night, prediction.scoring))

    index = attempt(lambda: breathing_index(night, prediction.scoring))
    return DetectorResult(prediction, index, attempt(against_reference))


def _respiratory_reference(night: Night) -> Scoring:
    if night.reference is None or not night.reference.covers_breathing:
        raise UnavailableError("no respiratory scoring")
    return night.reference
