import numpy as np
import pytest
from numpy.testing import assert_array_equal

from analysis.night import Recording, Role
from analysis.night.channel import channel_from_samples
from analysis.night.montage import eeg_channels, muscle_channels, standard_derivations


def lead(name, level=0.0, role=Role.EEG, rate_hz=4):
    site, _, reference = name.partition("-")
    return channel_from_samples(name, role, rate_hz, np.full(8, level), "uV", site, reference)


def recording_of(*channels):
    return Recording(2.0, channels, derived=standard_derivations(channels))


def test_a_window_is_clipped_to_the_recording():
    channel = channel_from_samples("x", Role.OTHER, 2, np.arange(6))
    assert channel.read(0.5, 2).tolist() == [1, 2, 3]
    assert channel.read(-5, 99).tolist() == [0, 1, 2, 3, 4, 5]
    assert channel.read(7, 9).size == 0


def test_windows_start_on_epochs_and_leave_nothing_out():
    samples = np.arange(2_500_001)
    starts_s, pieces = zip(
        *channel_from_samples("x", Role.EEG, 256, samples).windows(), strict=True
    )
    assert len(pieces) > 1
    assert all(start_s % 30 == 0 for start_s in starts_s)
    assert_array_equal(np.concatenate(pieces), samples)


def test_changing_what_was_read_leaves_the_channel_alone():
    channel = lead("C3", 1.0)
    channel.read()[:] = 9
    assert channel.read()[0] == 1


def test_electrodes_go_by_their_sites_and_sensors_by_their_labels():
    eeg = channel_from_samples("C4A1", Role.EEG, 1, np.zeros(1), site="C4", reference="M1")
    belt = channel_from_samples("VTH", Role.EFFORT, 1, np.zeros(1), site="chest")
    assert (eeg.derivation, belt.derivation) == ("C4-M1", "VTH")


def test_a_common_reference_cancels_against_the_opposite_mastoid():
    (derived,) = standard_derivations([lead("C4-Cz", 10), lead("M2-Cz", 1), lead("M1-Cz", 3)])
    assert (derived.derivation, derived.read()[0]) == ("C4-M1", 7)


@pytest.mark.parametrize(
    "channels",
    [
        [lead("C4-Cz"), lead("M1-Fz")],
        [lead("C4-Cz"), lead("M1-Cz", rate_hz=8)],
        [lead("C4-M1"), lead("C4"), lead("M1")],
    ],
    ids=["other reference", "other rate", "already there"],
)
def test_nothing_is_derived_that_is_wrong_or_already_there(channels):
    assert standard_derivations(channels) == ()


@pytest.mark.parametrize(
    ("names", "chosen"),
    [
        ("O2-M1 F4-M1 C4-M1", "C4-M1 F4-M1 O2-M1"),
        ("Pz-Oz Fpz-Cz", "Fpz-Cz Pz-Oz"),
        ("C3 M2 Pz", "C3-M2"),
        ("O2-M1 C3-O1", "C3-O1 O2-M1"),
    ],
)
def test_the_most_central_eeg_comes_first(names, chosen):
    recording = recording_of(*map(lead, names.split()))
    assert [channel.derivation for channel in eeg_channels(recording)] == chosen.split()


def test_the_chin_stands_in_when_there_are_no_eye_leads():
    chin, eye = lead("chin-chin", role=Role.EMG), lead("E1-M2", role=Role.EOG)
    assert muscle_channels(recording_of(chin, eye)) == [eye]
    assert muscle_channels(recording_of(chin)) == [chin]
