"""A night's epochs and events as rows, the header first."""

from collections.abc import Iterator

from analysis.measures.labels import EXCLUDED, epoch_labels, staging_for
from analysis.night import EPOCH_S, Scoring, Stage
from analysis.results.night_results import NightResults

Row = tuple[str | int | float | None, ...]
SCORED = "scored"


def epoch_rows(results: NightResults) -> Iterator[Row]:
    """`positive` is empty where a source has no opinion that counts."""
    yield "source", "epoch", "onset_s", "stage", "positive", "probability"
    for source, scoring in _sources(results):
        night = results.night.as_people_scored() if source == SCORED else results.night
        staging = staging_for(night, scoring)
        stages = dict(enumerate(staging.stages if staging else ()))
        probabilities = dict(enumerate(scoring.probabilities))
        for epoch, label in enumerate(epoch_labels(results.night, scoring).tolist()):
            probability = probabilities.get(epoch)
            yield (
                source,
                epoch + 1,
                round(epoch * EPOCH_S),
                stages.get(epoch, Stage.UNSCORED).value,
                None if label == EXCLUDED else label,
                None if probability is None else round(probability, 4),
            )


def event_rows(results: NightResults) -> Iterator[Row]:
    """A per-epoch mark is a row that spans its epoch."""
    yield "source", "onset_s", "duration_s", "kind"
    for source, scoring in _sources(results):
        for event in scoring.events:
            yield source, round(event.onset_s, 3), round(event.duration_s, 3), event.kind.value


def _sources(results: NightResults) -> Iterator[tuple[str, Scoring]]:
    if results.night.reference:
        yield SCORED, results.night.reference
    for result in results.detectors:
        yield result.name, result.prediction.scoring
