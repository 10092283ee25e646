"""The apnea-hypopnea index, with the footing that it stands on."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from analysis.measures.labels import staging_for
from analysis.night import EPOCH_S, SLEEP_STAGES, Event, Night, Origin, Scoring, UnavailableError
from analysis.night.epochs import epochs_touched

HOUR_S = 3600.0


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
            counted = "flagged epochs"
        elif self.events and not any(event.timed for event in self.events):
            counted = "per-epoch marks"
        time = f"{self.hours:.2f} h" if self.hours >= 1 else f"{self.hours * 60:.1f} min"
        of = "sleep" if self.per_sleep else "recording"
        return f"{len(self.events)} {counted} in {time} of {of}"


def breathing_index(night: Night, scoring: Scoring) -> BreathingIndex:
    """Leaves out events that lie wholly in wake, unscored or unassessed epochs."""
    if not scoring.covers_breathing:
        raise UnavailableError("no respiratory scoring")
    counted = scoring.assessed(night.epoch_count)
    estimate = bool(scoring.origin is Origin.DETECTOR and scoring.probabilities) and not any(
        event.timed for event in scoring.breathing
    )
    staging = staging_for(night, scoring)
    if staging is None and scoring.origin is not Origin.DETECTOR:
        return BreathingIndex(scoring.breathing, _recorded_hours(night, scoring), per_sleep=False)
    if staging:
        asleep = staging.in_stages(SLEEP_STAGES, night.epoch_count)
        if not asleep.any():
            raise UnavailableError("no epoch was scored as sleep")
        counted &= asleep
    if not counted.any():
        raise UnavailableError("no epoch had a usable signal")
    events = (e for e in scoring.breathing if counted[epochs_touched(e.onset_s, e.end_s)].any())
    hours = int(np.count_nonzero(counted)) * EPOCH_S / HOUR_S
    return BreathingIndex(tuple(events), hours, staging is not None, estimate)


def _recorded_hours(night: Night, scoring: Scoring) -> float:
    if night.recording:
        seconds = night.duration_s - sum(stop - start for start, stop in night.recording.gaps)
    else:
        seconds = len(scoring.stages) * EPOCH_S
    if seconds <= 0:
        raise UnavailableError("there are no stages, and no recording to give the night's length")
    return seconds / HOUR_S
