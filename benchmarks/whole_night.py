"""`analyze` on 6.85 h of one real EEG, from start-up to the PDF, beside antropy's entropy alone."""

import tempfile

import antropy
import numpy as np
from scipy.signal import butter, sosfilt

from analysis.formats.reading import read_night
from analysis.night import EPOCH_S
from analysis.signals.entropy import sample_entropy
from analysis.signals.resampling import resampled
from analysis.signals.subbands import BANDS_HZ, RATE_HZ
from benchmarks.measuring import PROGRAM, cost_of, real_data, timed

_PEER_EPOCHS = 20


def run() -> None:
    files = sorted((real_data() / "ucd-night").iterdir())
    with tempfile.TemporaryDirectory() as out:
        cost_of(PROGRAM, "analyze", *files, "--out", out)  # Fills the cache of compiled code.
        ours = cost_of(PROGRAM, "analyze", *files, "--out", out)
    recording = read_night(files).signals
    signal = resampled(recording.channels[0], RATE_HZ).reshape(-1, round(RATE_HZ * EPOCH_S))
    sample = signal[:: len(signal) // _PEER_EPOCHS][:_PEER_EPOCHS]
    epochs = [
        epoch
        for low, high in BANDS_HZ.values()
        for epoch in sosfilt(
            butter(
                3, (low, high) if low else high, "band" if low else "low", fs=RATE_HZ, output="sos"
            ),
            sample,
        )
    ]
    seconds, theirs = timed(lambda: [antropy.sample_entropy(epoch) for epoch in epochs])
    np.testing.assert_allclose(sample_entropy(epochs), theirs, atol=1e-9)
    peer_s = seconds * recording.epoch_count / _PEER_EPOCHS
    print(f"  apneascope: {ours}")
    print(f"  antropy, scaled up from {_PEER_EPOCHS} epochs: {peer_s:.0f} s")
    print(f"  ratio: {peer_s / ours.seconds:.0f}×")
