"""A scoring as the named intervals that every export lists."""

from dataclasses import dataclass

import numpy as np

from analysis.formats.scorings.labels import lights_off
from analysis.formats.scorings.own_exports import NOT_ASSESSED
from analysis.formats.text import printable
from analysis.night import EPOCH_S, Event, EventKind, Scoring, Stage
from analysis.night.epochs import runs


@dataclass(frozen=True)
class Entry:
    """`name` is the conventional one and `label` the source's own. Times are to the millisecond."""

    onset_s: float
    duration_s: float
    name: str
    label: str = ""
    timed: bool = True
    kind: EventKind | None = None


def all_entries(scoring: Scoring) -> list[Entry]:
    """In order of time, with one entry for each epoch's stage, named as EDF+ names it."""
    stages = [
        Entry(n * EPOCH_S, EPOCH_S, f"Sleep stage {'?' if stage is Stage.UNSCORED else stage}")
        for n, stage in enumerate(scoring.stages)
    ]
    return sorted([*stages, *event_entries(scoring)], key=lambda entry: entry.onset_s)


def event_entries(scoring: Scoring) -> list[Entry]:
    """Its events, then the stretches in which having no event does not mean normal breathing."""
    unassessed = np.zeros(max(scoring.unassessed, default=-1) + 1, dtype=bool)
    unassessed[list(scoring.unassessed)] = True
    holes = [Entry(a * EPOCH_S, (b - a) * EPOCH_S, NOT_ASSESSED) for a, b in runs(unassessed)]
    return [*map(_entry, scoring.events), *holes]


def _entry(event: Event) -> Entry:
    name = event.kind.caption
    if event.kind is EventKind.LIGHTS and (off := lights_off(event.label)) is not None:
        name = "Lights off" if off else "Lights on"
    onset_s, duration_s = (round(float(s), 3) for s in (event.onset_s, event.duration_s))
    return Entry(onset_s, duration_s, name, printable(event.label), event.timed, event.kind)
