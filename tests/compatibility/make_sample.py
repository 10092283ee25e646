"""Store a small data folder as this version writes it, for later versions to open.

python -m tests.compatibility.make_sample NAME
"""

import json
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from analysis.datasets.synthetic import cohort_plans, synthetic_night, write_night
from tests.compatibility.stocking import answers_of, stock
from tests.running import eventually, serving

SAMPLES = Path(__file__).parent / "samples"


def make_sample(name):
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        sensors = frozenset({"thermal", "spo2"})
        plans = cohort_plans(3, duration_s=600, ahi=50, eeg_rate_hz=100, sensors=sensors)
        nights = [write_night(synthetic_night(plan), folder / "nights") for plan in plans]
        with serving(folder / "data") as server:
            stock(server.api, nights, lambda: eventually(lambda: _is_idle(server.api)))
            (folder / "answers.json").write_text(json.dumps(answers_of(server.api)))
        with closing(sqlite3.connect(folder / "data/apneascope.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "whole.db")])
        with tarfile.open(SAMPLES / f"{name}.tar.xz", "w:xz") as archive:
            archive.add(folder / "whole.db", "data/apneascope.db")
            for part in ("answers.json", "data/files"):
                archive.add(folder / part, part)


def _is_idle(api):
    jobs = [*api.get("/api/v1/nights").json()["items"], *api.get("/api/v1/studies").json()]
    models = api.get("/api/v1/models").json()
    return all(job["status"] == "done" for job in jobs) and all(model["card"] for model in models)


if __name__ == "__main__":
    make_sample(sys.argv[1])
