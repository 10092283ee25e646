"""Real and odd files against the answers that separate readers gave for them."""

import json
import os
import re
from pathlib import Path

import pytest

from tests.running import run

DATA = Path(__file__).parents[2] / os.environ.get("APNEASCOPE_TEST_DATA", "../shared/data")
BREATHING = ("obstructive_apnea", "central_apnea", "mixed_apnea", "apnea", "hypopnea")
TOLERANCES = {"ahi": 0.2, "eeg_sd": 0.2, "spo2_mean": 0.15, "eeg_mean": 0.05}
PUBLISHED_TOLERANCE = 2


def cases():
    for folder in ("scorings", "odd-files"):
        answers = DATA / folder / "expected.json"
        # Without the data, one case stands in, so that the gap shows as a skip or a failure.
        for case in json.loads(answers.read_text()) if answers.exists() else [{"files": [""]}]:
            yield pytest.param(folder, case, id=f"{folder}/{case['files'][0]}")


def recording_figures(recording):
    channels = recording["channels"]
    first = {channel["role"]: channel for channel in reversed(channels)}
    return recording | {
        "roles": [channel["role"] for channel in channels],
        "channel_count": len(channels),
        "spo2_mean": first.get("spo2", {}).get("mean"),
        **{f"eeg_{name}": value for name, value in first.get("eeg", {}).items()},
    }


def scoring_figures(scoring):
    return scoring | {
        "epochs": {stage: n for stage, n in scoring["epochs"].items() if stage != "unscored"},
        "events": {kind: n for kind, n in scoring["events"].items() if kind in BREATHING},
    }


def assert_figures(found, expected):
    assert {name: found[name] for name in expected} == {
        name: pytest.approx(value, abs=TOLERANCES[name]) if name in TOLERANCES else value
        for name, value in expected.items()
    }


@pytest.mark.parametrize(("folder", "case"), list(cases()))
def test_inspect_gives_the_expected_answer(real_data, folder, case):
    files = [real_data / folder / name for name in case["files"]]
    start = ["--start", case["start"]] if "start" in case else []
    result = run("inspect", "--json", *files, *start)
    if "refused" in case:
        assert result.exit_code == 1
        assert files[0].name in result.stderr
        assert re.search(case["refused"], result.stderr.replace(files[0].name, ""), re.IGNORECASE)
        return
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)
    if "recording" in case:
        assert_figures(recording_figures(found["recording"]), case["recording"])
    if "scoring" in case:
        assert_figures(scoring_figures(found["scoring"]), case["scoring"])
    if "published" in case:
        assert abs(found["scoring"]["ahi"] - case["published"]["ahi"]) <= PUBLISHED_TOLERANCE
    if case.get("warns"):
        assert found["warnings"]
