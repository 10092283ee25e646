"""`airflow` on a synthetic night of 8 h with nothing cached, beside psgscoring."""

import logging
import warnings

import mne
import numpy as np
from psgscoring import run_pneumo_analysis

from analysis.datasets.synthetic import NightPlan, synthetic_night
from analysis.detectors.airflow import Airflow
from analysis.detectors.protocol import Parameters
from analysis.night import EPOCH_S, SLEEP_STAGES, Channel, Night, Role, Samples
from analysis.signals.resampling import resampled
from benchmarks.measuring import timed

_PLAN = NightPlan(duration_s=8 * 3600, ahi=30)
_PEER_NAMES = {"thermal": "flow_thermistor", "pressure": "flow_pressure", "chest": "thorax"}


def run() -> None:
    night = synthetic_night(_PLAN)
    sleep_h = night.reference.in_stages(SLEEP_STAGES, night.epoch_count).sum() * EPOCH_S / 3600
    ours_s, scoring = timed(lambda: Airflow().detect(night, Parameters()))
    peer_s, peer_ahi = _peer(night)
    print(f"  planted: AHI {len(night.reference.breathing) / sleep_h:.1f}")
    print(f"  apneascope: {ours_s:.2f} s, AHI {len(scoring.breathing) / sleep_h:.1f}")
    print(f"  psgscoring: {peer_s:.1f} s, AHI {peer_ahi:.1f}")
    print(f"  ratio: {peer_s / ours_s:.0f}×")


def _peer(night: Night) -> tuple[float, float]:
    """It needs all channels at one rate, as MNE reads an EDF. Making them so is not timed."""
    channels = night.signals.with_role(Role.FLOW, Role.EFFORT, Role.SPO2, Role.EEG, Role.EMG)
    info = mne.create_info([channel.label for channel in channels], _PLAN.eeg_rate_hz)
    raw = mne.io.RawArray(np.array([_as_mne_reads(c) for c in channels]), info, verbose="error")
    names = {
        _PEER_NAMES.get(c.site, c.site if c.role is Role.EFFORT else c.role.value): c.label
        for c in channels
    }
    stages = [stage.value for stage in night.reference.stages]
    logging.getLogger("psgscoring").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        seconds, results = timed(lambda: run_pneumo_analysis(raw, stages, names))
    return seconds, results["respiratory"]["summary"]["ahi_total"]


def _as_mne_reads(channel: Channel) -> Samples:
    return resampled(channel, _PLAN.eeg_rate_hz) * (1e-6 if channel.unit == "uV" else 1.0)
