"""Many nights' indices as one table."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from analysis.measures.indices import severity_of
from analysis.night import EPOCH_S, SCORED_STAGES, Night, Start
from analysis.night.events import BREATHING_KINDS
from analysis.results.description import Json, describe_scoring
from analysis.results.missing import Missing
from analysis.results.night_results import assess_scoring
from analysis.results.tables import Row


@dataclass(frozen=True)
class IndexedNight:
    patient: str
    name: str
    start: Start | None
    synthetic: bool
    # As under "scoring" in summary.json.
    scoring: Json | None
    # The footing of its AHI, or why there is none.
    note: str = ""
    scoring_name: str | None = None


def indexed(night: Night) -> IndexedNight:
    scoring = describe_scoring(night.reference, night) if night.reference else None
    index = assess_scoring(night).index
    note = index.reason if isinstance(index, Missing) else index.footing
    patient = night.patient.code or night.name
    whose = night.reference.name if night.reference else None
    return IndexedNight(patient, night.name, night.start, night.synthetic, scoring, note, whose)


def index_rows(nights: Iterable[IndexedNight]) -> Iterator[Row]:
    """The header first. A figure that cannot be known is empty, never 0."""
    stages = [f"{stage.lower()}_min" for stage in SCORED_STAGES]
    kinds = [f"{kind.value}_count" for kind in BREATHING_KINDS]
    figures = ("ahi", "rei", "severity", "tst_min", *stages, *kinds)
    yield "patient", "night", "date", "synthetic", "scoring", *figures, "note"
    for night in nights:
        date = str(night.start.date) if night.start and night.start.date else None
        known = _figures(night.scoring) if night.scoring else {}
        identity = (night.patient, night.name, date, "yes" if night.synthetic else "no")
        yield *identity, night.scoring_name, *(known.get(name) for name in figures), night.note


def _figures(scoring: Json) -> Json:
    figures = dict(scoring)
    index = scoring["ahi"] if scoring["ahi"] is not None else scoring["rei"]
    if index is not None:
        figures["severity"] = severity_of(index).value
    if scoring["tst_min"] is not None:
        minutes = {s: scoring["epochs"][s] * EPOCH_S / 60 for s in SCORED_STAGES}
        figures |= {f"{stage.lower()}_min": value for stage, value in minutes.items()}
    if scoring.get("covers_breathing", index is not None):
        figures |= {f"{k.value}_count": scoring["events"].get(k, 0) for k in BREATHING_KINDS}
    return figures
