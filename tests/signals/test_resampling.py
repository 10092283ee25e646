import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import resample_poly

from analysis.signals.resampling import bridged, resampled
from tests.signals.builders import eeg, noise, overwritten, sine


@pytest.mark.parametrize("rate_hz", [100, 128, 250, 512])
def test_a_channel_of_several_blocks_has_no_seams(rate_hz):
    samples = noise(5400, rate_hz) + 300
    whole = resample_poly(samples, 200, rate_hz, padtype="mean")
    # The two ends depend on what is assumed beyond the recording.
    assert_allclose(resampled(eeg(samples, rate_hz), 200)[20:-20], whole[20:-20], atol=1e-3)


@pytest.mark.parametrize("rate_hz", [128, 200, 256, 1000 / 3])
def test_a_sine_keeps_its_amplitude_and_timing(rate_hz):
    result = resampled(eeg(sine(10, 60, rate_hz), rate_hz), 200)
    assert_allclose(result[50:11950], sine(10, 60)[50:11950], atol=5e-3)


def test_what_the_new_rate_cannot_hold_does_not_fold_back():
    assert resampled(eeg(sine(160, 30, 512), 512), 200)[50:-50].std() < 0.01


@pytest.mark.parametrize("rate_hz", [128, 250])
def test_a_gap_stays_missing_and_neither_grows_nor_rings(rate_hz):
    samples = overwritten(500 + sine(1, 90, rate_hz), 30, 60, np.nan, rate_hz)
    expected = overwritten(500 + sine(1, 90), 30, 60, np.nan)
    assert_allclose(resampled(eeg(samples, rate_hz), 200), expected, atol=0.05)


def test_a_gap_is_bridged_by_a_straight_line():
    assert_array_equal(bridged(np.array([np.nan, 1, np.nan, np.nan, 4])), [1, 1, 2, 3, 4])
