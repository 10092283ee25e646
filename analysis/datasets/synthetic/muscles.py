"""EMG of the chin and the legs."""

import numpy as np

from analysis.datasets.synthetic.activation import Activation
from analysis.datasets.synthetic.timeline import Timeline
from analysis.datasets.synthetic.waves import Frames, drift, sensor_channel
from analysis.night import Channel, Stage

_CHIN_RMS_UV = {Stage.W: 11.0, Stage.N1: 6.0, Stage.N2: 4.5, Stage.N3: 4.0, Stage.R: 1.2}
_LEG_RATE_HZ = 128
_LEG_RESTING_UV = 1.5
_LEG_MOVING_UV = {"Leg L": 30.0, "Leg R": 18.0}


def chin_channels(timeline: Timeline, activation: Activation) -> list[Channel]:
    plan = timeline.plan
    if "chin" not in plan.sensors:
        return []
    random, frames = plan.random("chin"), Frames(plan.seconds, int(plan.eeg_rate_hz))
    restlessness = timeline.by_stage({Stage.W: 0.25}) + 0.08
    wander = restlessness * drift(random, plan.seconds, 1.5)
    wander += 0.12 * drift(random, plan.seconds, 60.0)
    rms_uv = timeline.by_stage(_CHIN_RMS_UV) * np.exp(wander) * activation.gain(0.6, 1.6, 2.0)
    return [sensor_channel("EMG Chin", "uV", frames.rate_hz, frames.muscle_noise(random, rms_uv))]


def leg_channels(timeline: Timeline) -> list[Channel]:
    plan = timeline.plan
    if "legs" not in plan.sensors:
        return []
    frames = Frames(plan.seconds, _LEG_RATE_HZ)
    moving = timeline.cover(timeline.limb_movements)
    channels = []
    for label, moving_uv in _LEG_MOVING_UV.items():
        samples = frames.muscle_noise(plan.random(label), _LEG_RESTING_UV + moving_uv * moving)
        channels.append(sensor_channel(label, "uV", _LEG_RATE_HZ, samples))
    return channels
