"""How much of each channel can be used."""

from dataclasses import dataclass

import numpy as np

from analysis.night import Channel, Recording
from analysis.signals.quality import CHECKED_ROLES, Fault, Faults, epoch_faults


@dataclass(frozen=True, eq=False)
class ChannelQuality:
    channel: Channel
    faults: Faults

    @property
    def usable_share(self) -> float | None:
        return float(np.mean(self.faults == Fault.NONE)) if len(self.faults) else None

    @property
    def faulty_epochs(self) -> dict[Fault, int]:
        counts = np.bincount(self.faults, minlength=len(Fault))
        return {fault: int(counts[fault]) for fault in Fault if fault and counts[fault]}


def signal_quality(recording: Recording | None) -> tuple[ChannelQuality, ...]:
    if recording is None:
        return ()
    checked = (channel for channel in recording.channels if channel.role in CHECKED_ROLES)
    return tuple(ChannelQuality(channel, epoch_faults(recording, channel)) for channel in checked)
