"""What every scoring reader returns: labelled times, not yet placed on a recording."""

from dataclasses import dataclass, field
from typing import Literal

from analysis.formats.scorings.labels import stage_of
from analysis.night import EventKind, Stage, Start


@dataclass(frozen=True)
class Annotation:
    """`meaning` is given where the format fixes it; otherwise the label decides."""

    onset_s: float
    duration_s: float | None
    label: str
    meaning: Stage | EventKind | None = None
    timed: bool = True
    # Neither a stage nor an event, but a stretch with no opinion on breathing.
    unassessed: bool = False


@dataclass(frozen=True)
class Annotations:
    items: list[Annotation]
    # The moment from which onsets count; None if they count from the start of the recording.
    zero: Start | None = None
    # "clock": onsets are seconds of the day, in the file's order, and `zero` may give a date.
    # "dated": onsets count from `zero`, which is a midnight and not the recording's start.
    times: Literal["elapsed", "clock", "dated"] = "elapsed"
    # The format lists breathing events, so an empty list means that there were none.
    covers_breathing: bool = False
    # Of the recording that was scored, where the file says.
    duration_s: float | None = None
    # Where a table that lists every epoch ends, so that it says nothing of breathing after it.
    listed_to_s: float | None = None
    warnings: list[str] = field(default_factory=list)
    # Why a file that belongs to the night adds nothing to it. `items` then only names what it is.
    passed_over: str = ""


def as_event(onset_s: float, duration_s: float | None, label: str) -> Annotation:
    """From a list that holds no stages: there "REM" is an eye movement, and "awake" a remark."""
    return Annotation(onset_s, duration_s, label, EventKind.OTHER if stage_of(label) else None)
