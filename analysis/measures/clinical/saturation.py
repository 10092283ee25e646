"""The oximeter's readings that figures may rest on."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from analysis.night import Mask, Recording, Samples
from analysis.night.epochs import runs
from analysis.signals.desaturations import Desaturation, find_desaturations
from analysis.signals.oximetry import oximeter, spo2_each_second

# Blood does not change this much in a second; a slipping probe does.
JUMP_PERCENT = 10.0
LONGEST_SLIP_S = 30


@dataclass(frozen=True, eq=False)
class Saturation:
    # One value for each second; NaN in dropouts.
    spo2: Samples

    @cached_property
    def valid(self) -> Mask:
        return np.isfinite(self.spo2)

    @cached_property
    def desaturations(self) -> list[Desaturation]:
        return find_desaturations(self.spo2)


def read_saturation(recording: Recording, seconds: int) -> Saturation:
    read = spo2_each_second(recording, oximeter(recording))[:seconds]
    spo2 = np.pad(read, (0, seconds - len(read)), constant_values=np.nan)
    return Saturation(without_slips(spo2))


def without_slips(spo2: Samples) -> Samples:
    """NaN in short low stretches that are entered or left by a jump. They would be the nadir."""
    steps = np.diff(spo2, prepend=np.nan, append=np.nan)
    kept = spo2.copy()
    for first, stop in runs(np.isfinite(spo2)):
        jumps = first + np.flatnonzero(np.abs(steps[first:stop]) > JUMP_PERCENT)
        for start, end in pairwise([first, *jumps.tolist(), stop]):
            if end - start <= LONGEST_SLIP_S and (
                steps[start] < -JUMP_PERCENT or steps[end] > JUMP_PERCENT
            ):
                kept[start:end] = np.nan
    return kept
