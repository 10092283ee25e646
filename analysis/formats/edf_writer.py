"""Strict EDF+ files, written by pyedflib."""

import datetime as dt
import math
from pathlib import Path

import numpy as np
import pyedflib

from analysis.formats.edf_header import SYNTHETIC_EQUIPMENT
from analysis.night import Channel, Patient, Recording

_DIGITAL_MAX = 32767


def write_edf(path: Path, recording: Recording, patient: Patient) -> None:
    """Write a recording that has no gaps, in records of one second."""
    start = recording.start
    with pyedflib.EdfWriter(str(path), len(recording.channels)) as writer:
        writer.setSignalHeaders([_signal_header(channel) for channel in recording.channels])
        writer.setPatientCode(patient.code)
        writer.setPatientName(patient.name.replace(" ", "_"))
        if recording.synthetic:
            writer.setEquipment(SYNTHETIC_EQUIPMENT)
        date = start.date if start and start.date else dt.date(1985, 1, 1)
        writer.setStartdatetime(dt.datetime.combine(date, start.time if start else dt.time()))
        writer.writeSamples([channel.read() for channel in recording.channels])


def _signal_header(channel: Channel) -> dict[str, object]:
    # Headroom, so that the largest sample does not look clipped.
    peak = math.ceil(float(np.abs(channel.read()).max()) * 1.25 + 1)
    return {
        "label": channel.label,
        "dimension": channel.unit,
        "sample_frequency": channel.rate_hz,
        "physical_min": -peak,
        "physical_max": peak,
        "digital_min": -_DIGITAL_MAX,
        "digital_max": _DIGITAL_MAX,
        "transducer": "",
        "prefilter": "",
    }
