import numpy as np
import pytest

from analysis.night import Recording, Role
from analysis.night.channel import channel_from_samples
from analysis.signals.display import display_samples, thinned
from analysis.signals.spectra import FREQUENCIES_HZ, spectrogram_db

SECONDS = np.arange(120 * 256) / 256


def wave(role, hz, offset=0.0):
    return channel_from_samples("c", role, 256, offset + np.sin(2 * np.pi * hz * SECONDS))


@pytest.mark.parametrize(
    ("role", "hz"),
    [(Role.EEG, 0.3), (Role.EEG, 35), (Role.EMG, 10), (Role.FLOW, 0.1), (Role.ECG, 70)],
)
def test_a_display_filter_halves_the_power_at_its_edge(role, hz):
    shown = display_samples(wave(role, hz, offset=500), 30, 90)
    assert np.mean(shown**2) == pytest.approx(0.25, rel=0.03)


def test_pages_join_up():
    channel = wave(Role.FLOW, 0.25)
    halves = [display_samples(channel, start, start + 30) for start in (30, 60)]
    assert np.concatenate(halves) == pytest.approx(display_samples(channel, 30, 90), abs=1e-3)


def test_a_gap_stays_a_gap_and_spoils_nothing_after_it():
    samples = np.sin(60 * SECONDS)
    samples[256:512] = np.nan
    shown = display_samples(channel_from_samples("c", Role.EEG, 256, samples), 0, 10)
    assert np.array_equal(np.isnan(shown), np.isnan(samples[:2560]))


def test_thinning_keeps_a_spike_of_one_sample():
    samples = np.zeros(10_001)
    samples[[4321, -1]] = 9, -7
    assert (thinned(samples, 100).max(), thinned(samples, 100).min()) == (9, -7)


def test_the_spectrogram_peaks_at_a_planted_rhythm():
    channel = wave(Role.EEG, 10)
    decibels = spectrogram_db(Recording(120, (channel,)), channel)
    assert FREQUENCIES_HZ[decibels.argmax(axis=1)].tolist() == [10] * 4
