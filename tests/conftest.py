"""What tests may need beyond Python: real recordings, Chromium, Postgres and Redis."""

import gc
import os
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
from hypothesis import HealthCheck, settings

from analysis.datasets.synthetic import NightPlan, cohort_plans, synthetic_night, write_night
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

# Tests run side by side, and PyTorch's threads spin while they wait for a core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

ROOT = Path(__file__).parent.parent


def pytest_collection_finish():
    """The libraries are imported by now, and need not be searched for garbage again and again."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def own_data_folder(tmp_path_factory):
    """Commands keep their caches out of the user's folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("APNEASCOPE_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield


@pytest.fixture(scope="session")
def real_data():
    folder = (ROOT / os.environ.get("APNEASCOPE_TEST_DATA", "../shared/data")).resolve()
    require((folder / "mitbih").is_dir(), "no real recordings: set APNEASCOPE_TEST_DATA")
    return folder


@pytest.fixture(scope="session")
def night_files(tmp_path_factory):
    """A synthetic night of 20 min: its recording and its scoring."""
    plan = NightPlan(duration_s=1200, ahi=45)
    return write_night(synthetic_night(plan), tmp_path_factory.mktemp("night"))


@pytest.fixture(scope="session")
def cohort_folder(tmp_path_factory):
    """Three synthetic patients."""
    folder = tmp_path_factory.mktemp("cohort")
    for plan in cohort_plans(3, duration_s=900, ahi=45):
        write_night(synthetic_night(plan), folder)
    return folder


@pytest.fixture
def postgres_url():
    """A database of its own, on the server that APNEASCOPE_TEST_POSTGRES names."""
    server = os.environ.get("APNEASCOPE_TEST_POSTGRES", "postgresql://postgres@127.0.0.1/postgres")
    try:
        admin = psycopg.connect(server, autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        admin = None
    require(admin is not None, "no Postgres: set APNEASCOPE_TEST_POSTGRES")
    name = f"apneascope_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name} TEMPLATE template0 ENCODING 'UTF8'")
        yield urlsplit(server)._replace(path=name).geturl()
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")
