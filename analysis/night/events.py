"""Things that happen during a night."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from analysis.night.epochs import EPOCH_S


class EventKind(StrEnum):
    OBSTRUCTIVE_APNEA = "obstructive_apnea"
    CENTRAL_APNEA = "central_apnea"
    MIXED_APNEA = "mixed_apnea"
    APNEA = "apnea"
    HYPOPNEA = "hypopnea"
    RERA = "rera"
    PERIODIC_BREATHING = "periodic_breathing"
    AROUSAL = "arousal"
    DESATURATION = "desaturation"
    LIMB_MOVEMENT = "limb_movement"
    POSITION = "position"
    LIGHTS = "lights"
    OTHER = "other"

    @property
    def caption(self) -> str:
        return "RERA" if self is EventKind.RERA else self.value.replace("_", " ").capitalize()


APNEA_KINDS = (
    EventKind.OBSTRUCTIVE_APNEA,
    EventKind.CENTRAL_APNEA,
    EventKind.MIXED_APNEA,
    EventKind.APNEA,
)
BREATHING_KINDS = (*APNEA_KINDS, EventKind.HYPOPNEA)
# What a recorder or a technician notes during the night, without anybody scoring it.
NOTE_KINDS = (EventKind.POSITION, EventKind.LIGHTS, EventKind.OTHER)
# An APNEA with one of these labels may as well be a hypopnea: its detector cannot tell.
FLAG_LABEL = "Flagged epoch"
EITHER_KIND_LABEL = "Apnea or hypopnea"


@dataclass(frozen=True)
class Event:
    """An interval that includes its onset and not its end. `label` is the source's own wording.

    An event that is not `timed` is a per-epoch mark: it spans its epoch, and where in the epoch it
    began and ended is unknown.
    """

    onset_s: float
    duration_s: float
    kind: EventKind
    label: str = ""
    timed: bool = True
    # The detector that a person took it from.
    source: str = ""
    # What it rests on, such as a detector's evidence.
    note: str = ""

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    @property
    def of_either_kind(self) -> bool:
        return self.kind is EventKind.APNEA and self.label in (FLAG_LABEL, EITHER_KIND_LABEL)

    @property
    def caption(self) -> str:
        return self.label if self.of_either_kind else self.kind.caption


def epoch_mark(epoch: int, kind: EventKind, label: str = "") -> Event:
    """A mark on an epoch, counted from 0."""
    return Event(epoch * EPOCH_S, EPOCH_S, kind, label, timed=False)


def by_caption(events: Iterable[Event]) -> dict[str, list[Event]]:
    """In the order of the kinds."""
    groups: dict[str, list[Event]] = {}
    for event in sorted(events, key=lambda event: list(EventKind).index(event.kind)):
        groups.setdefault(event.caption, []).append(event)
    return groups


def breathing_events(events: Iterable[Event]) -> list[Event]:
    """Apneas and hypopneas."""
    return [event for event in events if event.kind in BREATHING_KINDS]
