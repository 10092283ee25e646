"""What tests may need beyond Python: real recordings, Chromium, Postgres and Redis."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.requirements import require

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def real_data():
    folder = (ROOT / os.environ.get("APNEASCOPE_TEST_DATA", "../shared/data")).resolve()
    require((folder / "mitbih").is_dir(), "no real recordings: set APNEASCOPE_TEST_DATA")
    return folder
