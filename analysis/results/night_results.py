"""A night's results. The worker and the command line both get them from `analyse_night`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.detectors.model import Model
from analysis.measures.agreement import Confusion
from analysis.measures.event_matching import EventMatch
from analysis.measures.indices import BreathingIndex, breathing_index
from analysis.measures.sleep import StageTimes, stage_times
from analysis.measures.triggered import TriggeredGroup, triggered_groups
from analysis.night import Night, Samples, Scoring, UnavailableError
from analysis.progress import Progress, unwatched, within
from analysis.results.comparison import epoch_confusion, event_match
from analysis.results.missing import Missing, attempt
from analysis.results.overview import Spectrogram, night_spectrogram, night_spo2
from analysis.results.predictions import Prediction, Predictions, predict
from analysis.results.quality import ChannelQuality, signal_quality

_NOT_ANALYSED = Missing("the signals were not analysed")


@dataclass(frozen=True)
class DetectorResult:
    prediction: Prediction
    index: BreathingIndex | Missing
    # Against the reference.
    confusion: Confusion | Missing
    events: EventMatch | Missing
    # Whether the reference took some of its answers.
    borrowed: bool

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
    spo2: Samples | Missing = _NOT_ANALYSED
    spectrogram: Spectrogram | Missing = _NOT_ANALYSED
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
        spo2=attempt(lambda: night_spo2(night)),
        spectrogram=attempt(lambda: night_spectrogram(night)),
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
    scoring, reference = prediction.scoring, night.reference
    return DetectorResult(
        prediction=prediction,
        index=attempt(lambda: breathing_index(night, scoring)),
        confusion=attempt(lambda: epoch_confusion(night, _respiratory_reference(night), scoring)),
        events=attempt(lambda: event_match(night, _respiratory_reference(night), scoring)),
        borrowed=reference is not None and scoring.name in reference.borrowed_from,
    )


def _respiratory_reference(night: Night) -> Scoring:
    if night.reference is None or not night.reference.covers_breathing:
        raise UnavailableError("no respiratory scoring")
    return night.reference
