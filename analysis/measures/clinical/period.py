"""The seconds of a night that a figure is divided by."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.measures.indices import HOUR_S, NO_LENGTH, analysed_sleep, time_text
from analysis.night import EPOCH_S, Mask, Night, Scoring, UnavailableError

# An index over less time than this swings by 6/h with each event.
SHORTEST_PERIOD_MIN = 10.0
_ROUNDING_S = 1e-6


@dataclass(frozen=True, eq=False)
class Period:
    seconds: Mask
    # Such as "sleep" or "recording".
    name: str

    @property
    def hours(self) -> float:
        return int(np.count_nonzero(self.seconds)) / HOUR_S

    @property
    def too_short(self) -> bool:
        return int(np.count_nonzero(self.seconds)) < SHORTEST_PERIOD_MIN * 60

    def within(self, seconds: Mask, name: str = "") -> "Period":
        return Period(self.seconds & seconds, name or self.name)

    def first_second(self, onset_s: float, end_s: float) -> int | None:
        """The first of its seconds that an interval touches."""
        span = seconds_touched(onset_s, end_s)
        touched = self.seconds[span]
        return span.start + int(touched.argmax()) if touched.any() else None

    def touches(self, onset_s: float, end_s: float) -> bool:
        return self.first_second(onset_s, end_s) is not None

    def __str__(self) -> str:
        return f"{time_text(self.hours)} of {self.name}"


def seconds_touched(onset_s: float, end_s: float) -> slice:
    first = math.floor(onset_s + _ROUNDING_S)
    return slice(max(first, 0), max(first + 1, math.ceil(end_s - _ROUNDING_S), 0))


def each_second(night: Night, epochs: Mask) -> Mask:
    """A last partial epoch is left out."""
    seconds = np.zeros(max(int(night.duration_s), len(epochs) * int(EPOCH_S)), dtype=bool)
    seconds[: len(epochs) * int(EPOCH_S)] = np.repeat(epochs, int(EPOCH_S))
    return seconds


def analysed_period(night: Night, staging: Scoring | None) -> Period:
    """Sleep or, without stages, the recording less its gaps; both within the part to analyse."""
    if staging:
        return Period(each_second(night, analysed_sleep(night, staging)), "sleep")
    if night.recording is None and not any(scoring.stages for scoring in night.scorings):
        raise UnavailableError(NO_LENGTH)
    seconds = each_second(night, night.analysed_epochs)
    if night.bounds.to_s is None:
        seconds[night.epoch_count * int(EPOCH_S) :] = True
    for start_s, stop_s in night.recording.gaps if night.recording else ():
        seconds[round(start_s) : round(stop_s)] = False
    if not seconds.any():
        raise UnavailableError("nothing was recorded in the part to analyse")
    return Period(seconds, "recording")
