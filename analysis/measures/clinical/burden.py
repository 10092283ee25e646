"""Hypoxic burden: the area of the dips in SpO2 that follow breathing events."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.measures.confirmation import LATEST_NADIR_S
from analysis.night import Samples

# The baseline is sought this far before an event's end, and the dip this far on both sides.
REACH_S = 100
# The average dip ends where the curve turns down again by this share of its climb.
TURN_SHARE = 0.1
# Less than this is the noise of averaging.
SMALLEST_TURN_PERCENT = 0.1


def dip_area(spo2: Samples, ends_s: Sequence[float]) -> float:
    """In %·min, from one value for each second. Where dips overlap, a second counts once."""
    ends = np.clip(np.round(ends_s).astype(int), 0, len(spo2) - 1)
    padded = np.pad(spo2, REACH_S, constant_values=np.nan)
    around = sliding_window_view(padded, 2 * REACH_S + 1)[ends]
    known = np.isfinite(around)
    if not known.any():
        return 0.0
    seen = np.flatnonzero(known.any(axis=0))
    average = np.interp(np.arange(2 * REACH_S + 1), seen, np.nanmean(around[:, seen], axis=0))
    first, stop = _dip_window(average)
    baselines = np.fmax.reduce(around[:, : REACH_S + 1], axis=1)
    depths = np.zeros(len(padded))
    for end, baseline in zip(ends, baselines, strict=True):
        window = slice(end + first, end + stop)
        depths[window] = np.fmax(depths[window], baseline - padded[window])
    return float(depths.sum()) / 60


def _dip_window(average: Samples) -> tuple[int, int]:
    """From the peak before the average's nadir to the peak after it."""
    nadir = REACH_S + int(average[REACH_S : REACH_S + int(LATEST_NADIR_S) + 1].argmin())
    return nadir - _next_peak(average[nadir::-1]), nadir + _next_peak(average[nadir:]) + 1


def _next_peak(curve: Samples) -> int:
    highest = np.maximum.accumulate(curve)
    climbed = highest - curve[0]
    turn = np.maximum(TURN_SHARE * climbed, SMALLEST_TURN_PERCENT)
    turned = np.flatnonzero((highest - curve > turn) & (climbed > SMALLEST_TURN_PERCENT))
    return int(curve[: turned[0] if len(turned) else None].argmax())
