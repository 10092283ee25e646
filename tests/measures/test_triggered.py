import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, lfilter

from analysis.formats.pairing import files_in
from analysis.formats.reading import read_night
from analysis.measures.triggered import TRIGGERS, triggered_average, triggered_groups
from analysis.night import EventKind, Role, UnavailableError
from analysis.night.events import epoch_mark
from analysis.night.montage import chin_channel, eeg_channels
from tests.signals.builders import (
    eeg,
    hypopnea,
    noise,
    overwritten,
    recording_of,
    scored_night,
    sensor,
)

SECONDS = 1800
EVENTS = [hypopnea(40 + 83 * number, 20) for number in range(20)]


def dipping(rate_hz=200, gain=0.4):
    samples = noise(SECONDS, rate_hz)
    for event in EVENTS:
        samples[int(event.onset_s * rate_hz) : int(event.end_s * rate_hz)] *= gain
    return samples


def average(samples, rate_hz=200):
    channel = eeg(samples, rate_hz)
    return triggered_average(recording_of(channel), channel, EVENTS)


def naive_z(samples, rate_hz, times_s):
    """Filters each cut, and draws its own random times."""

    def mean_cut(centres_s):
        firsts = [round((centre_s - 15) * rate_hz) for centre_s in centres_s]
        cuts = np.array([samples[first : first + 30 * rate_hz] for first in firsts])
        cuts -= cuts.mean(axis=1, keepdims=True)
        if rate_hz > 96:
            cuts = lfilter(*butter(3, 48, fs=rate_hz), cuts)
        return abs(cuts).mean(axis=0)

    random = np.random.default_rng(7)
    chance = [mean_cut(random.uniform(15, SECONDS - 15, len(times_s))) for _ in range(100)]
    return (mean_cut(times_s) - np.mean(chance, axis=0)) / np.std(chance, axis=0)


def test_full_psg_has_the_reference_ipmis(real_data):
    night = read_night(files_in(real_data / "full-psg"))
    central, chin = eeg_channels(night.recording)[0], chin_channel(night.recording)
    for channel, expected in ((central, [-0.4, 1.2]), (chin, [-0.5, 3.9])):
        found = triggered_average(night.recording, channel, night.reference.breathing)
        assert [found.ipmi("start"), found.ipmi("end")] == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize("rate_hz", [64, 200, 256])
def test_traces_and_ipmis_follow_the_naive_definition(rate_hz):
    samples = dipping(rate_hz) + 80
    found = average(samples, rate_hz)
    for trigger, edge in (("start", "onset_s"), ("end", "end_s")):
        z = naive_z(samples, rate_hz, [getattr(event, edge) for event in EVENTS])
        seconds = z.reshape(30, -1).mean(axis=1)
        assert_allclose(found.traces[trigger].reshape(30, -1).mean(axis=1), seconds, atol=0.3)
        expected = seconds[15:25].mean() - seconds[5:15].mean()
        assert found.ipmi(trigger) == pytest.approx(expected, rel=0.08)


def test_a_planted_dip_falls_at_the_start_rebounds_at_the_end_and_spares_the_control():
    start, end, control = map(average(dipping()).ipmi, TRIGGERS)
    assert start < -2 and end > 2 and abs(control) < 1


def test_a_signal_that_ignores_events_has_no_modulation():
    assert_allclose(list(map(average(dipping(gain=1)).ipmi, TRIGGERS)), 0, atol=0.2)


@pytest.mark.parametrize("value", [np.nan, 0.0])
def test_a_gap_or_a_flat_lead_is_not_a_fall_in_power(value):
    found = average(overwritten(noise(SECONDS), 900, SECONDS, value))
    assert found.event_count == 10
    assert_allclose([trace.mean() for trace in found.traces.values()], 0, atol=0.2)


def test_groups_average_their_channels_and_leave_out_unscored_epochs():
    channels = eeg(dipping()), eeg(dipping(gain=1), derivation="C3-M2")
    recording = recording_of(*channels, sensor(Role.EMG, dipping(), 200))
    night = scored_night("N2 " * 30, EVENTS, recording)
    brain, muscle = triggered_groups(night, night.reference)
    assert (brain.name, muscle.name, brain.mean.event_count) == ("eeg", "emg", 10)
    assert [one.label for one in brain.channels] == ["C4-M1", "C3-M2"]
    assert brain.mean.ipmi("end") == pytest.approx(sum(c.ipmi("end") for c in brain.channels) / 2)


@pytest.mark.parametrize(
    ("events", "channel", "reason"),
    [
        (EVENTS[:2], eeg(noise(300)), "too few events: 2"),
        ([epoch_mark(n, EventKind.APNEA) for n in (2, 4, 6)], eeg(noise(300)), "marks epochs"),
        ([hypopnea(at, 0) for at in (50, 100, 150)], eeg(noise(300)), "when events end"),
        (EVENTS[:3], eeg(np.zeros(60000)), "usable signal"),
        (EVENTS[:3], sensor(Role.EMG, noise(300, 1)), "usable signal"),
        (EVENTS[:3], sensor(Role.FLOW, noise(300, 1)), "no EEG, EOG or EMG"),
    ],
)
def test_an_average_that_cannot_be_made_is_a_reason(events, channel, reason):
    night = scored_night("", events, recording_of(channel))
    with pytest.raises(UnavailableError, match=reason):
        triggered_groups(night, night.reference)
