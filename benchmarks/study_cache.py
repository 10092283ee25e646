"""A second study of the same nights, and the memory of ten times as many."""

import os
import tempfile
from pathlib import Path

from analysis.datasets.synthetic import cohort_plans, synthetic_night, write_night
from benchmarks.measuring import PROGRAM, Cost, cost_of

_FEW, _MANY = 3, 30
_NIGHT_S = 3600


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.environ["APNEASCOPE_DATA_DIR"] = str(folder / "data")
        for number, plan in enumerate(cohort_plans(_MANY, duration_s=_NIGHT_S, ahi=30)):
            for cohort in ["many", *["few"] * (number < _FEW)]:
                (folder / cohort).mkdir(exist_ok=True)
                write_night(synthetic_night(plan), folder / cohort)
        few, first = _study(folder, "few"), _study(folder, "many")
        cached = _cache_files(folder)
        second = _study(folder, "many")
        features_mb = sum(path.stat().st_size for path in cached) / 1e6
        signals_mb = sum(path.stat().st_size for path in (folder / "many").iterdir()) * 4 / 1e6
        written = len(_cache_files(folder).items() - cached.items())
        print(f"  {_FEW} nights of 1 h: {few}; {_MANY} nights: {first}; the same again: {second}")
        print(f"  cache files written by the second study: {written}")
        print(f"  {first.seconds / second.seconds:.1f}× quicker the second time")
        print(f"  {first.peak_mb / few.peak_mb:.2f}× the memory for ten times the nights")
        print(f"  all features: {features_mb:.1f} MB; the signals as floats: {signals_mb:.0f} MB")


def _study(folder: Path, cohort: str) -> Cost:
    options = ("--detector", "eeg-forest", "--folds", "3", "--control", "none")
    return cost_of(PROGRAM, "study", folder / cohort, "--out", folder / "out", *options)


def _cache_files(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in (folder / "data").rglob("*.npz")}
