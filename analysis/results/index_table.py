"""Many nights' indices as one table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from analysis.measures.clinical import night_indices
from analysis.night import Night, Start
from analysis.results.description import Json
from analysis.results.night_results import assess_scoring
from analysis.results.summary import summarise_reading
from analysis.results.tables import Row

_LEADING = (
    "breathing",
    "automatic_breathing",
    "stages",
    "automatic_stages",
    "ahi",
    "rei",
    "severity",
)


@dataclass(frozen=True)
class IndexedNight:
    patient: str
    name: str
    start: Start | None
    synthetic: bool
    # As under "reading" in summary.json.
    reading: Json | None
    # Why there is no reading.
    note: str = ""


def indexed(night: Night) -> IndexedNight:
    """By its own scoring, without running any detector."""
    results = replace(assess_scoring(night), indices=night_indices(night, night.reference))
    patient = night.patient.code or night.name
    return IndexedNight(
        patient, night.name, night.start, night.synthetic, summarise_reading(results)
    )


def index_rows(nights: Sequence[IndexedNight]) -> Iterator[Row]:
    """The header first. A figure that cannot be known is empty, never 0."""
    keys = (key for night in nights if night.reading for key in night.reading["indices"])
    columns = list(dict.fromkeys([*_LEADING, *keys]))
    yield "patient", "night", "date", "synthetic", *columns, "note"
    for night in nights:
        date = str(night.start.date) if night.start and night.start.date else None
        figures = night.reading["indices"] | night.reading if night.reading else {}
        cells = (night.patient, night.name, date, night.synthetic, *map(figures.get, columns))
        note = night.reading["footings"]["ahi"] if night.reading else night.note
        yield *(("no", "yes")[cell] if isinstance(cell, bool) else cell for cell in cells), note
