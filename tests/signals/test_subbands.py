import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, lfilter
from scipy.stats import iqr

from analysis.formats.reading import read_night
from analysis.night.montage import eeg_channels
from analysis.signals.subbands import subbands
from tests.signals.builders import eeg, noise, overwritten, recording_of, sine


def measured(samples, rate_hz=200):
    channel = eeg(samples, rate_hz)
    return subbands(recording_of(channel), channel)


def naive_variance(stretch, scaled_by):
    x = (stretch - np.median(scaled_by)) / (0.7413 * iqr(scaled_by))
    filters = [butter(3, 4, fs=200)]
    filters += [butter(3, hz, "bandpass", fs=200) for hz in ((4, 8), (8, 13), (13, 30), (30, 48))]
    return np.array([lfilter(b, a, x).reshape(-1, 6000).var(axis=1) for b, a in filters]).T


def test_epoch_11_of_slp37_has_the_reference_features(real_data):
    recording = read_night([real_data / "mitbih" / "slp37.edf"]).recording
    bands = subbands(recording, eeg_channels(recording)[0])
    assert_allclose(bands.variance[10], [0.4515, 0.0940, 0.0738, 0.1303, 0.0454], rtol=0.02)
    assert_allclose(bands.entropy[10], [0.1714, 0.5439, 0.5538, 0.7258, 0.9712], rtol=0.02)


def test_the_filters_run_once_over_the_whole_recording():
    samples = noise(35 * 30) + 100
    assert_allclose(measured(samples).variance, naive_variance(samples, samples), rtol=1e-6)


@pytest.mark.parametrize(("band", "frequency_hz"), list(enumerate([2, 6, 10, 20, 40])))
def test_a_sine_falls_in_its_own_band(band, frequency_hz):
    assert measured(sine(frequency_hz, 30, 256) * 50, 256).variance[0].argmax() == band


def test_gain_and_offset_change_nothing():
    plain, scaled = measured(noise(60)), measured(noise(60) * 7 + 1000)
    assert_allclose(scaled.variance, plain.variance, rtol=1e-6)
    assert_allclose(scaled.entropy, plain.entropy, atol=1e-4)


def test_each_side_of_a_gap_is_filtered_on_its_own():
    samples = noise(150)
    sides = samples[:12000], samples[18000:]
    expected = [naive_variance(side, np.concatenate(sides)) for side in sides]
    expected.insert(1, np.full(5, np.nan))
    found = measured(overwritten(samples, 60, 90, np.nan))
    assert_allclose(found.variance, np.vstack(expected), rtol=1e-6)


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_epochs_with_a_gap_or_a_flat_stretch_are_missing(value):
    bands = measured(overwritten(noise(130, 128), 50, 70, value, 128), 128)
    for figure in (bands.variance, bands.entropy):
        assert np.isnan(figure).sum(axis=1).tolist() == [0, 5, 5, 0]


def test_a_long_flat_stretch_does_not_rescale_the_rest():
    sound = measured(noise(60)).variance
    assert_allclose(measured(np.r_[noise(60), np.zeros(36000)]).variance[:2], sound)


@pytest.mark.parametrize("value", [np.nan, 3.0])
def test_a_dead_lead_has_no_features(value):
    bands = measured(np.full(12000, value))
    assert bands.variance.shape == (2, 5)
    assert np.isnan([bands.variance, bands.entropy]).all()


@pytest.mark.parametrize(("rate_hz", "held"), [(100, 5), (64, 4), (50, 3)])
def test_bands_above_the_nyquist_frequency_are_missing(rate_hz, held):
    bands = measured(noise(30, rate_hz), rate_hz)
    for figure in (bands.variance, bands.entropy):
        assert_array_equal(np.isfinite(figure[0]), np.arange(5) < held)


def test_a_recording_shorter_than_an_epoch_has_no_rows():
    assert measured(noise(20)).variance.shape == (0, 5)
