"""A night's results. The worker and the command line both get them from `analyse_night`."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

from analysis.detectors.model import Model
from analysis.detectors.protocol import Parameters
from analysis.detectors.registry import detector_named
from analysis.detectors.staging import STAGER
from analysis.measures.agreement import Confusion
from analysis.measures.clinical import Index, night_indices
from analysis.measures.clinical.evidence import Evidence
from analysis.measures.clinical.oxygen import oximetry_caution
from analysis.measures.event_matching import EventMatch
from analysis.measures.indices import BreathingIndex, breathing_index
from analysis.measures.sleep import StageTimes, analysed_stage_times
from analysis.measures.triggered import TriggeredGroup, triggered_groups
from analysis.night import Night, Origin, Samples, Scoring, UnavailableError
from analysis.progress import Progress, unwatched, within
from analysis.results.comparison import epoch_confusion, event_match
from analysis.results.missing import Missing, attempt
from analysis.results.overview import Spectrogram, night_spectrogram, night_spo2
from analysis.results.predictions import Prediction, Predictions, predict
from analysis.results.quality import ChannelQuality, signal_quality
from analysis.signals.levels import channel_level

# The detector whose events are a night's first reading.
FIRST_READER = "airflow"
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
    # What the figures are of: the reference or, if nobody scored breathing, the automatic events.
    reading: Scoring | None
    index: BreathingIndex | Missing
    stages: StageTimes | Missing
    indices: tuple[Index, ...] = ()
    oximetry_caution: str = ""
    # The scoring whose events the averages are taken around.
    triggered_on: Scoring | None = None
    triggered: tuple[TriggeredGroup, ...] | Missing = _NOT_ANALYSED
    spo2: Samples | Missing = _NOT_ANALYSED
    spectrogram: Spectrogram | Missing = _NOT_ANALYSED
    quality: tuple[ChannelQuality, ...] = ()
    detectors: tuple[DetectorResult, ...] = ()
    skipped: Mapping[str, str] = field(default_factory=dict)
    # All that was predicted, automatic stages included.
    predictions: Predictions = field(default_factory=Predictions)

    @property
    def automatic(self) -> bool:
        """Whether the breathing events are a detector's."""
        return self.reading is not None and self.reading.origin is Origin.DETECTOR


def analyse_night(
    night: Night,
    detectors: Sequence[str] = (),
    models: Mapping[str, Model] | None = None,
    progress: Progress = unwatched,
) -> NightResults:
    with ThreadPoolExecutor(1) as aside:
        # Only fills the cache, so whatever fails in there is met again, and reported, below.
        aside.submit(_survey_signals, night)
        predictions = predict(night, detectors, models, within(progress, 0.0, 0.85))
        progress(0.85, "Checking the signals and averaging around events")
        return assess(night, predictions)


def _survey_signals(night: Night) -> None:
    """What needs neither stages nor events can go on beside them, on another core."""
    for channel in reversed(night.signals.channels):
        channel_level(night.signals, channel)
    signal_quality(night.recording)
    night_spectrogram(night)


def assess(night: Night, predictions: Predictions) -> NightResults:
    """Holds predictions against the reference. Quick once the recording's cache is warm."""
    night = night.as_people_scored()
    if night.staging is None and (stages := predictions.scoring_of(STAGER)):
        night = replace(night, scorings=(*night.scorings, stages))
    automatic = predictions.scoring_of(FIRST_READER)
    results = assess_scoring(night, automatic)
    reading = results.reading
    timed = automatic if reading and reading.marks_only and automatic else reading
    judged = (made for made in predictions.made if made.scoring.name != STAGER)
    return replace(
        results,
        indices=night_indices(night, reading or night.reference),
        oximetry_caution=oximetry_caution(Evidence(night, reading or night.reference)),
        triggered_on=timed,
        triggered=attempt(lambda: triggered_groups(night, _present(timed))),
        spo2=attempt(lambda: night_spo2(night)),
        spectrogram=attempt(lambda: night_spectrogram(night)),
        quality=signal_quality(night.recording),
        detectors=tuple(_judge(night, prediction) for prediction in judged),
        skipped=predictions.skipped,
        predictions=predictions,
    )


def assess_scoring(night: Night, automatic: Scoring | None = None) -> NightResults:
    """The figures that need no signal. `automatic` stands in if nobody scored breathing."""
    staging, reference = night.staging, night.reference
    reading = reference if reference and reference.covers_breathing else automatic
    return NightResults(
        night=night,
        reading=reading,
        index=attempt(lambda: breathing_index(night, _present(reading))),
        stages=analysed_stage_times(night, staging) if staging else Missing("no sleep stages"),
    )


def first_reading(night: Night) -> Scoring:
    """Raises UnavailableError if the night lacks what the first reader needs."""
    reader = detector_named(FIRST_READER)
    reader.require(night)
    return reader.detect(night, Parameters())


def _judge(night: Night, prediction: Prediction) -> DetectorResult:
    scoring, reference = prediction.scoring, night.reference
    return DetectorResult(
        prediction=prediction,
        index=attempt(lambda: breathing_index(night, scoring)),
        confusion=attempt(lambda: epoch_confusion(night, _present(reference), scoring)),
        events=attempt(lambda: event_match(night, _present(reference), scoring)),
        borrowed=reference is not None and scoring.name in reference.borrowed_from,
    )


def _present(scoring: Scoring | None) -> Scoring:
    if scoring is None or not scoring.covers_breathing:
        raise UnavailableError("no respiratory scoring")
    return scoring
