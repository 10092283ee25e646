"""`analyze` with each network on a synthetic 8 h night, beside the same command without one."""

import json
import tempfile
from pathlib import Path

from analysis.datasets.synthetic import NightPlan, cohort_plans, synthetic_night, write_night
from benchmarks.measuring import PROGRAM, cost_of

_SIGNALS = {"eeg": ("C4-M1", "C3-M2", "F4-M1"), "eeg_rate_hz": 256, "sensors": frozenset()}


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for plan in cohort_plans(2, ahi=40, **_SIGNALS):
            write_night(synthetic_night(plan), folder / "cohort")
        plan = NightPlan("long", "long", duration_s=8 * 3600, **_SIGNALS)
        analyze = (PROGRAM, "analyze", *write_night(synthetic_night(plan), folder), "--out", folder)
        peer = cost_of(*analyze, "--detector", "stage-rule")
        print(f"  stage-rule, which reads no signal: {peer}")
        for network in ("cnn", "crnn"):
            model = folder / f"{network}.safetensors"
            cost_of(PROGRAM, "train", folder / "cohort", "--detector", network, "--out", model)
            ours = cost_of(*analyze, "--detector", network, "--model", model)
            scored = json.loads((folder / "summary.json").read_text())["detectors"][network]
            assert sum(scored["confusion"].values()) == 960
            print(f"  {network}: {ours}; {ours.seconds / peer.seconds:.1f}× that time")
