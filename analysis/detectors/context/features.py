"""What the surroundings of an epoch say about it. NaN is a feature that cannot be measured."""

import numpy as np

from analysis.detectors.context.windows import highest_over, mean_around, mean_over, shifted
from analysis.night import SCORED_STAGES, Channel, Recording, Samples, Stage
from analysis.night.cache import Arrays
from analysis.signals.band_power import SECONDS_PER_EPOCH, log_band_power

# A swing is a short mean less a long one, which leaves cycles of about a minute.
SWING_S = 9
BASELINE_S = 91
# Windows count from the start of the epoch. An event that covers 10 s of it begins before or in
# it, and ends, with its arousal, from 10 s on.
SUPPRESSION_WINDOW_S = (0, 30)
REBOUND_WINDOW_S = (10, 45)
ONSET_WINDOW_S = (-25, 15)
BURST_S = 7
LULL_S = 15
CYCLE_WINDOWS_S = (91, 301)
CYCLE_PERIODS_S = (30, 40, 50, 60, 70, 80)
LEVEL_WINDOW_S = 91
NEIGHBOURHOOD_EPOCHS = 7

EEG_FEATURE_COUNT = 24
STAGE_FEATURE_COUNT = 12

_LEAST_VARIANCE = 1e-6


def eeg_features(recording: Recording, channel: Channel) -> Samples:
    """Epochs by features. All are ratios of power, so the channel's gain does not matter."""

    def measure() -> Arrays:
        return {"features": _from_power(log_band_power(recording, channel))}

    inputs = (channel.key, channel.role.value, recording.epoch_count, EEG_FEATURE_COUNT)
    return recording.cache.get("context", inputs, measure)["features"]


def stage_features(one_hot: Samples) -> Samples:
    """The stage, its neighbours, and how broken the sleep around it is."""
    stage = dict(zip(SCORED_STAGES, one_hot.T, strict=True))
    wake = stage[Stage.W]
    changed = np.abs(np.diff(one_hot, axis=0, prepend=np.nan)).max(axis=1)
    around = (wake, stage[Stage.N1], stage[Stage.N3], changed)
    neighbours = [np.where(np.isnan(w), wake, w) for w in (shifted(wake, -1), shifted(wake, 1))]
    # Waking between two spells of sleep often holds the end of an event; settled wake does not.
    settled_wake = wake * neighbours[0] * neighbours[1]
    shares = [mean_around(column, NEIGHBOURHOOD_EPOCHS) for column in around]
    return np.column_stack([one_hot, *neighbours, settled_wake, *shares])


def _from_power(power: Arrays) -> Samples:
    # An arousal raises alpha and beta; the spindles between them belong to sleep.
    fast = (power["alpha"] + power["beta"]) / 2
    slow = (power["delta"] + power["theta"]) / 2
    columns = [
        column for trace in (power["beta"], fast - slow, slow) for column in _cycle_features(trace)
    ]
    return np.column_stack([column[::SECONDS_PER_EPOCH] for column in columns])


def _cycle_features(trace: Samples) -> list[Samples]:
    """For an epoch starting at each second."""
    known = np.isfinite(trace)
    swing = np.where(known, mean_around(trace, SWING_S) - mean_around(trace, BASELINE_S), np.nan)
    rise = mean_over(trace, 0, BURST_S) - mean_over(trace, -LULL_S, 0)
    fall = mean_over(trace, -BURST_S, 0) - mean_over(trace, 0, LULL_S)
    usual = np.median(trace[known]) if known.any() else np.nan
    return [
        mean_over(swing, *SUPPRESSION_WINDOW_S),
        highest_over(-swing, *SUPPRESSION_WINDOW_S),
        highest_over(np.where(known, rise, np.nan), *REBOUND_WINDOW_S),
        highest_over(np.where(known, fall, np.nan), *ONSET_WINDOW_S),
        *(np.log(_about_epoch(swing**2, w) + _LEAST_VARIANCE) for w in CYCLE_WINDOWS_S),
        _periodicity(swing),
        _about_epoch(trace, LEVEL_WINDOW_S) - usual,
    ]


def _periodicity(swing: Samples) -> Samples:
    """The autocorrelation at the best period, less that at half of it."""
    width_s = CYCLE_WINDOWS_S[-1]

    def covariance(lag_s: int) -> Samples:
        products = shifted(swing, -(lag_s // 2)) * shifted(swing, lag_s - lag_s // 2)
        return _about_epoch(products, width_s)

    contrasts = [covariance(period_s) - covariance(period_s // 2) for period_s in CYCLE_PERIODS_S]
    periodicity: Samples = np.fmax.reduce(contrasts) / (covariance(0) + _LEAST_VARIANCE)
    return periodicity


def _about_epoch(values: Samples, width_s: int) -> Samples:
    first = SECONDS_PER_EPOCH // 2 - width_s // 2
    return mean_over(values, first, first + width_s)
