"""Small files for the readers' tests, written by edfio and then damaged by hand."""

import datetime as dt

import edfio
import numpy as np

from analysis.formats.reading import read_night
from analysis.formats.source import ReadOptions

EVENING = dt.datetime(2021, 3, 17, 23, 58)
RATE_HZ = 16
_FIELDS = {"patient": (8, 80), "recording": (88, 80), "date": (168, 8), "time": (176, 8)}
_FIELDS |= {"kind": (192, 44), "records": (236, 8), "record_s": (244, 8), "signals": (252, 4)}


def noise(seconds=120, seed=0):
    return np.random.default_rng(seed).uniform(-90, 90, seconds * RATE_HZ)


def signal(label="EEG C4-M1", samples=None, unit="uV", peak=100):
    samples = noise() if samples is None else samples
    return edfio.EdfSignal(
        samples, RATE_HZ, label=label, physical_dimension=unit, physical_range=(-peak, peak)
    )


def write_edf(path, signals=None, *, seconds=120, start=EVENING, code="X", notes=None):
    """`notes` are (onset, duration, text); any list of them makes the file EDF+."""
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(
        [signal(samples=noise(seconds))] if signals is None else signals,
        patient=edfio.Patient(code=code),
        recording=edfio.Recording(startdate=start.date()),
        starttime=start.time(),
        annotations=None if notes is None else [edfio.EdfAnnotation(*note) for note in notes],
    ).write(path)
    return path


def later(seconds):
    return EVENING + dt.timedelta(seconds=seconds)


def patch_header(path, **fields):
    raw = bytearray(path.read_bytes())
    for name, text in fields.items():
        offset, width = _FIELDS[name]
        raw[offset : offset + width] = text.encode("cp1252").ljust(width)
    path.write_bytes(raw)
    return path


def replace_bytes(path, old, new):
    raw = path.read_bytes()
    assert old in raw and len(old) == len(new)
    path.write_bytes(raw.replace(old, new))
    return path


def write_text(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def events_of(night):
    return [(event.onset_s, event.duration_s, event.kind) for event in night.reference.events]


def stages_of(night):
    return " ".join(night.reference.stages).replace("unscored", "?")


def warned(night, words):
    return any(words in warning for warning in night.warnings)


def read_texts(folder, *texts, suffix=".txt", encoding="utf-8", began=None, **options):
    """A night from scoring files, and a 2 min recording if the moment it `began` is given."""
    files = [write_text(folder / f"s{n}{suffix}", text, encoding) for n, text in enumerate(texts)]
    files += [write_edf(folder / "night.edf", start=began)] if began else []
    return read_night(files, ReadOptions(**options))


def breathing_of(night):
    return [(event.onset_s, event.duration_s, event.kind) for event in night.reference.breathing]
