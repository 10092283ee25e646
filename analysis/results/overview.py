"""The signals that are shown across a whole night."""

from dataclasses import dataclass

from analysis.night import Night, Samples, UnavailableError
from analysis.night.montage import eeg_channels
from analysis.signals import spectra
from analysis.signals.oximetry import oximeter, spo2_each_second


@dataclass(frozen=True, eq=False)
class Spectrogram:
    channel: str
    # Epochs by `spectra.FREQUENCIES_HZ`.
    decibels: Samples


def night_spo2(night: Night) -> Samples:
    """One value each second."""
    return spo2_each_second(night.signals, oximeter(night.signals))


def night_spectrogram(night: Night) -> Spectrogram:
    """Of the most central EEG."""
    channels = [c for c in eeg_channels(night.signals) if c.rate_hz >= spectra.LOWEST_RATE_HZ]
    if not channels:
        raise UnavailableError("no EEG channel")
    return Spectrogram(channels[0].derivation, spectra.spectrogram_db(night.signals, channels[0]))
