from dataclasses import replace

import numpy as np
import pytest

from analysis.night import Role
from analysis.night.montage import difference
from analysis.signals.quality import Fault, epoch_faults
from tests.signals.builders import eeg, noise, overwritten, recording_of, sensor, sine


def faults(channel):
    found = epoch_faults(recording_of(channel), channel)
    return {epoch: Fault(fault) for epoch, fault in enumerate(found) if fault}


def test_one_missing_sample_makes_a_gap():
    assert faults(eeg(overwritten(noise(90), 30, 30.005, np.nan))) == {1: Fault.GAP}


@pytest.mark.parametrize(
    ("start_s", "stop_s", "flat"),
    [(35, 44, []), (35, 45, [1]), (25, 36, [0, 1]), (29.5, 45, [1])],
)
def test_an_eeg_is_flat_after_ten_seconds_of_one_value(start_s, stop_s, flat):
    channel = eeg(overwritten(noise(90), start_s, stop_s, 5.0))
    assert faults(channel) == dict.fromkeys(flat, Fault.FLAT)


def test_a_flat_stretch_is_found_across_two_windows():
    samples = noise(5400)
    seam_s = [start_s for start_s, _ in eeg(samples).windows()][1]
    found = faults(eeg(overwritten(samples, seam_s - 6, seam_s + 6, 0.0)))
    assert found == {seam_s // 30 - 1: Fault.FLAT, seam_s // 30: Fault.FLAT}


def test_a_lead_that_only_flickers_is_flat():
    assert faults(eeg(overwritten(noise(120), 60, 90, noise(30) / 200))) == {2: Fault.FLAT}
    assert faults(eeg(noise(60) / 200)) == {0: Fault.FLAT, 1: Fault.FLAT}


@pytest.mark.parametrize(("stop_s", "flat"), [(80, []), (120, [1, 2, 3])])
def test_an_apnea_is_not_a_dead_flow_sensor(stop_s, flat):
    flow = sensor(Role.FLOW, overwritten(sine(0.25, 150, 10), 30, stop_s, 0.0, 10), 10)
    assert faults(flow) == dict.fromkeys(flat, Fault.FLAT)


def test_an_epoch_spent_at_the_rails_is_clipped_and_one_that_touches_them_is_not():
    samples = overwritten(noise(90), 30, 60, noise(30) * 20).clip(-50, 50)
    assert faults(replace(eeg(samples), rails=(-50, 50))) == {1: Fault.CLIPPED}


def test_a_steady_oximeter_is_sound_and_one_that_reads_zero_is_off():
    spo2 = overwritten(np.full(90, 96.0), 25, 60, 0.0, 1)
    assert faults(sensor(Role.SPO2, spo2)) == {1: Fault.OFF}


def test_a_derivation_is_flat_where_its_electrode_is():
    electrode = eeg(overwritten(noise(90), 30, 60, 0.0), derivation="C4-Cz")
    mastoid = eeg(noise(90, seed=1), derivation="M1-Cz")
    assert faults(difference(electrode, mastoid)) == {1: Fault.FLAT}


def test_a_reference_recorded_against_itself_spoils_nothing():
    assert faults(difference(eeg(noise(90)), eeg(np.zeros(18000), derivation="M1-M1"))) == {}
