"""The apnea-hypopnea index, with the footing that it stands on."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from analysis.measures.labels import recorded_epochs, staging_for
from analysis.night import (
    EPOCH_S,
    SLEEP_STAGES,
    Event,
    Mask,
    Night,
    Origin,
    Scoring,
    UnavailableError,
)
from analysis.night.epochs import epochs_touched, runs

HOUR_S = 3600.0
NO_LENGTH = "there are no stages, and no recording to give the night's length"


class Severity(StrEnum):
    NORMAL = "normal"
    MILD = "mild"
    MODERATE = "moderate"
    SEVERE = "severe"


SEVERITY_FROM = {Severity.NORMAL: 0, Severity.MILD: 5, Severity.MODERATE: 15, Severity.SEVERE: 30}


def severity_of(per_hour: float) -> Severity:
    """Goes by the figure as it is printed, so that 15.0 is never called mild."""
    return [grade for grade, lowest in SEVERITY_FROM.items() if round(per_hour, 1) >= lowest][-1]


@dataclass(frozen=True)
class BreathingIndex:
    """Apneas and hypopneas per hour of sleep (AHI) or, without stages, of recording (REI)."""

    events: tuple[Event, ...]
    hours: float
    per_sleep: bool
    # Flagged epochs stand in for events.
    estimate: bool = False

    @property
    def name(self) -> str:
        return "AHI" if self.per_sleep else "REI"

    @property
    def value(self) -> float:
        return len(self.events) / self.hours

    @property
    def severity(self) -> Severity:
        return severity_of(self.value)

    @property
    def footing(self) -> str:
        counted = "apneas and hypopneas"
        if self.estimate:
            counted = "events and " * any(event.timed for event in self.events) + "flagged epochs"
        elif self.events and not any(event.timed for event in self.events):
            counted = "per-epoch marks"
        of = "sleep" if self.per_sleep else "recording"
        return f"{len(self.events)} {counted} in {time_text(self.hours)} of {of}"


def time_text(hours: float) -> str:
    return f"{hours:.2f} h" if hours >= 1 else f"{hours * 60:.1f} min"


def analysed_sleep(night: Night, staging: Scoring) -> Mask:
    """The recorded epochs of sleep in the part to analyse. There is at least one."""
    asleep = staging.in_stages(SLEEP_STAGES, night.epoch_count)
    if not asleep.any():
        raise UnavailableError("no epoch was scored as sleep")
    asleep &= night.analysed_epochs
    if not asleep.any():
        raise UnavailableError("the part to analyse holds no sleep")
    asleep &= recorded_epochs(night)
    if not asleep.any():
        raise UnavailableError("all of the sleep lies in gaps of the recording")
    return asleep


def breathing_index(night: Night, scoring: Scoring) -> BreathingIndex:
    """Leaves out events that lie wholly in wake, unscored, unassessed or unanalysed epochs."""
    if not scoring.covers_breathing:
        raise UnavailableError("no respiratory scoring")
    counted = scoring.assessed(night.epoch_count) & night.analysed_epochs
    flags = (event for event in scoring.breathing if event.source and not event.timed)
    estimate = scoring.flags_epochs or any(flags)
    staging = staging_for(night, scoring)
    if staging is None and scoring.origin is not Origin.DETECTOR:
        return replace(_per_recording(night, scoring), estimate=estimate)
    if staging:
        counted &= analysed_sleep(night, staging)
    if not counted.any():
        raise UnavailableError("no epoch had a usable signal")
    events = (e for e in scoring.breathing if counted[epochs_touched(e.onset_s, e.end_s)].any())
    hours = int(np.count_nonzero(counted)) * EPOCH_S / HOUR_S
    return BreathingIndex(tuple(events), hours, staging is not None, estimate)


def _per_recording(night: Night, scoring: Scoring) -> BreathingIndex:
    """Gaps, and unassessed or unanalysed epochs, give neither time nor events."""
    length_s = night.duration_s if night.recording else len(scoring.stages) * EPOCH_S
    if length_s <= 0:
        raise UnavailableError(NO_LENGTH)
    unassessed = [(epoch * EPOCH_S, (epoch + 1) * EPOCH_S) for epoch in scoring.unassessed]
    gaps = night.recording.gaps if night.recording else ()
    holes = _joined([*gaps, *unassessed, *_unanalysed(night)])
    seconds = length_s - sum(min(stop, length_s) - min(start, length_s) for start, stop in holes)
    if seconds <= 0:
        raise UnavailableError("no part of the recording was assessed")
    events = tuple(
        event
        for event in scoring.breathing
        if not any(start <= event.onset_s < stop and event.end_s <= stop for start, stop in holes)
    )
    return BreathingIndex(events, seconds / HOUR_S, per_sleep=False)


def _unanalysed(night: Night) -> list[tuple[float, float]]:
    spans = [(first * EPOCH_S, stop * EPOCH_S) for first, stop in runs(~night.analysed_epochs)]
    if night.bounds.to_s is not None:
        spans.append((night.epoch_count * EPOCH_S, math.inf))  # A last partial epoch.
    return spans


def _joined(spans: list[tuple[float, float]]) -> list[tuple[float, float]]:
    joined: list[tuple[float, float]] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(joined[-1][1], stop)
        else:
            joined.append((start, stop))
    return joined
