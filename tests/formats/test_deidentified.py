import datetime as dt
import tracemalloc
from dataclasses import replace

import edfio
import numpy as np
import pyedflib
import pytest

from analysis.formats.exports.deidentified import write_deidentified
from analysis.formats.reading import read_night
from analysis.night import Channel, InputError, Night, Patient, Recording, Role, Start
from analysis.night.channel import channel_from_samples
from analysis.signals.quality import Fault, epoch_faults
from tests.formats.builders import EVENING, later, noise, patch_header, signal, write_edf


def copy_of(night, folder):
    """The night as it is read back, once another library has accepted the file."""
    path = folder / "copy.edf"
    write_deidentified(night, path)
    if night.recording.gaps:
        edf = edfio.read_edf(path)
        assert edf.reserved == "EDF+D" and not edf.is_continuous
        firsts = [s.data[0] for s in edf.signals]
    else:
        with pyedflib.EdfReader(str(path)) as reader:
            firsts = [reader.readSignal(n, 0, 1)[0] for n in range(reader.signals_in_file)]
    copy = read_night([path])
    assert firsts == pytest.approx([c.load(0, 1)[0] for c in copy.recording.channels])
    return copy


def night_of(*channels, start=None):
    duration_s = channels[0].sample_count / channels[0].rate_hz
    return Night("night", Patient(), Recording(duration_s, channels, start), start=start)


def channel(samples, rate_hz=16, label="EEG C4-M1", role=Role.EEG, unit="uV", rails=None):
    return replace(channel_from_samples(label, role, rate_hz, samples, unit), rails=rails)


def first_copied(folder, original):
    return copy_of(night_of(original), folder).recording.channels[0]


def assert_same_signals(copy, night, share=1e-10):
    """To within a share of each channel's range."""
    assert copy.recording.duration_s == pytest.approx(night.recording.duration_s)
    assert copy.recording.gaps == night.recording.gaps
    for ours, theirs in zip(copy.recording.channels, night.recording.channels, strict=True):
        assert ours.rate_hz == pytest.approx(theirs.rate_hz)
        span = np.ptp(theirs.rails) if theirs.rails else np.ptp(theirs.read())
        np.testing.assert_allclose(ours.read(), theirs.read(), rtol=0, atol=share * span)


def test_nothing_of_the_identity_is_left(tmp_path):
    signals = [signal("Flow Vestergaard"), signal()]
    signals[1].transducer_type, signals[1].prefiltering = "Serial 99812", "Ward Seven"
    path = write_edf(tmp_path / "Ingrid.edf", signals, notes=[(5, None, "Husband called")])
    patch_header(
        path,
        patient="MRN-4711 F 09-MAY-1961 Ingrid_Vestergaard",
        recording="Startdate 17-MAR-2021 PSG-2231 Okonkwo Somnoscreen",
    )
    second = write_edf(tmp_path / "Ingrid-b.edf", [signal(samples=noise(seed=3))])
    copy = copy_of(read_night([path, second]), tmp_path)
    raw = (tmp_path / "copy.edf").read_bytes()
    secrets = "4711 MAY 1961 Ingr Vester MAR 2021 17.03 2231 Okonkwo Somno 99812 Ward Husband"
    assert [secret for secret in secrets.split() if secret.encode() in raw] == []
    assert raw[8:184].split() == b"X X X X Startdate X X X X 01.01.8523.58.00".split()
    assert (copy.patient, copy.start, copy.scorings) == (Patient(), Start(EVENING.time()), ())


def test_a_synthetic_night_keeps_its_mark_its_samples_and_its_own_channels(night_files, tmp_path):
    night = read_night(night_files)
    copy = copy_of(night, tmp_path)
    assert copy.synthetic
    assert_same_signals(copy, night)
    oximeters = (n.recording.with_role(Role.SPO2)[0].read() for n in (copy, night))
    np.testing.assert_array_equal(*oximeters)


@pytest.mark.parametrize("unit, peak", [("uV", 100), ("mV", 3.2767), ("V", 500)])
@pytest.mark.parametrize("digital", [(-32768, 32767), (-2048, 2047), (0, 1000)])
def test_sixteen_bits_come_back_sample_for_sample(tmp_path, unit, peak, digital):
    source = edfio.EdfSignal(
        noise() * peak / 100,
        16,
        label="EEG C4-M1",
        physical_dimension=unit,
        physical_range=(-peak, peak),
        digital_range=digital,
    )
    night = read_night([write_edf(tmp_path / "a.edf", [source])])
    assert_same_signals(copy_of(night, tmp_path), night)


def test_the_pause_between_two_parts_stays_a_gap(tmp_path):
    parts = [write_edf(tmp_path / "a_1.edf"), write_edf(tmp_path / "a_2.edf", start=later(187))]
    night = read_night(parts)
    copy = copy_of(night, tmp_path)
    assert copy.recording.gaps == ((120, 187),)
    assert_same_signals(copy, night)


@pytest.mark.parametrize(
    "rates_hz, duration_s",
    [((12.5, 0.2), 60), ((100, 1 / 30), 90), ((1000 / 3, 10), 60), ((250,), 60.2), ((9e4,), 2)],
)
def test_any_rates_find_a_record_length(tmp_path, rates_hz, duration_s):
    random = np.random.default_rng(0)
    channels = [
        channel(random.normal(size=round(rate * duration_s)), rate, f"EEG {n}")
        for n, rate in enumerate(rates_hz)
    ]
    night = night_of(*channels, start=Start(dt.time(22, 5, 1, 250_000), dt.date(2020, 2, 2)))
    copy = copy_of(night, tmp_path)
    assert_same_signals(copy, night, share=1e-5)
    assert copy.start == Start(dt.time(22, 5, 1, 250_000))


def test_a_length_that_fills_no_record_is_padded_not_cut(tmp_path):
    samples = np.arange(2503.0)
    copied = first_copied(tmp_path, channel(samples, 250)).read()
    np.testing.assert_array_equal(copied, [*samples, *[2502] * 247])


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e12])
@pytest.mark.parametrize("rails", [None, (-1e29, 1e29)])
def test_a_broken_or_huge_range_gives_way_to_the_range_in_use(tmp_path, scale, rails):
    samples = noise() * scale
    copied = first_copied(tmp_path, channel(samples, rails=rails))
    np.testing.assert_allclose(copied.read(), samples, rtol=0, atol=0.002 * scale)
    assert copied.rails[0] < samples.min() and samples.max() < copied.rails[1]


@pytest.mark.parametrize("rail", [90, 89.123456789])
def test_clipping_is_still_found(tmp_path, rail):
    samples = noise()
    samples[:480] = np.clip(samples[:480] * 10, -rail, rail)
    recording = copy_of(
        night_of(channel(samples.clip(-rail, rail), rails=(-rail, rail))), tmp_path
    ).recording
    faults = epoch_faults(recording, recording.channels[0])
    assert faults.tolist() == [Fault.CLIPPED, Fault.NONE, Fault.NONE, Fault.NONE]


def test_a_missing_saturation_reads_as_an_oximeter_off(tmp_path):
    samples = np.repeat([96, np.nan, 93], 30)
    copied = first_copied(tmp_path, channel(samples, 1, "SpO2", Role.SPO2, "%", (70, 100)))
    assert copied.read().tolist() == np.repeat([96, 0, 93], 30).tolist()


def test_labels_become_short_ascii_and_keep_their_roles(tmp_path):
    named = [
        ("Débit nasal", Role.FLOW, "µbar"),
        ("ЭЭГ", Role.EEG, "uV"),
        ("Respiratory effort 1", Role.EFFORT, ""),
        ("Respiratory effort 2", Role.EFFORT, ""),
        ("EDF Annotations", Role.OTHER, "°C"),
    ]
    night = night_of(*(channel(noise(), 16, *names) for names in named))
    assert [(c.label, c.unit) for c in copy_of(night, tmp_path).recording.channels] == [
        ("Debit nasal", "ubar"),
        ("EEG 2", "uV"),
        ("Respiratory effo", ""),
        ("Respiratory (2)", ""),
        ("EDF Annotati (2)", "degC"),
    ]


def test_memory_does_not_grow_with_the_recording(tmp_path):
    count = 1024 * 16_000

    def load(first, stop):
        return (np.arange(first, stop) & 255).astype(float)

    night = night_of(*(Channel(f"EEG {n}", Role.EEG, 1024, "uV", count, load, "") for n in "AB"))
    tracemalloc.start()
    write_deidentified(night, tmp_path / "long.edf")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < count * 8
    assert (tmp_path / "long.edf").stat().st_size > count * 4


@pytest.mark.parametrize(
    "night, cause",
    [
        (Night("night", Patient()), "no recording"),
        (night_of(channel(noise() * 1e200)), "too large"),
        (night_of(channel(noise()), channel(noise(), 1e-9)), "no record length"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, night, cause):
    with pytest.raises(InputError, match=cause):
        write_deidentified(night, tmp_path / "copy.edf")
    assert not (tmp_path / "copy.edf").exists()


@pytest.mark.parametrize(
    "name, share",
    [
        ("full-psg/psg.edf", 1e-10),
        ("odd-files/paused.edf", 1e-10),
        ("odd-files/24-bit.bdf", 1e-5),
        ("public-edf/nox-a1.edf", 1e-10),
    ],
)
def test_real_recordings_keep_their_signals(real_data, tmp_path, name, share):
    night = read_night([real_data / name])
    copy = copy_of(night, tmp_path)
    assert_same_signals(copy, night, share)
    assert (copy.patient, copy.start) == (Patient(), Start(night.start.time))
    used = [
        [(c.label, c.role) for c in n.recording.channels if c.role is not Role.OTHER]
        for n in (copy, night)
    ]
    assert used[0] == used[1]
