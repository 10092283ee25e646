import datetime as dt

from sqlalchemy import func, select, update

from app.db.tables import JobRow, ScoringRow
from app.services import jobs
from app.services.job_runner import run_claimed
from app.services.jobs import JobKind
from tests.running import upload


def let_leases_run_out(workspace):
    with workspace.db.write() as session:
        session.execute(update(JobRow).values(lease_until=dt.datetime(2000, 1, 1)))


def scoring_count(workspace):
    with workspace.db.read() as session:
        return session.scalar(select(func.count(ScoringRow.id)))


def test_a_job_goes_to_one_worker(client, workspace, night_files):
    upload(client, night_files)
    assert jobs.claim_next(workspace, JobKind.NIGHT) is not None
    assert jobs.claim_next(workspace, JobKind.NIGHT) is None


def test_a_worker_that_lost_its_job_stores_nothing(client, workspace, night_files):
    night_id = upload(client, night_files).json()["id"]
    slow = jobs.claim_next(workspace, JobKind.NIGHT)
    let_leases_run_out(workspace)
    successor = jobs.claim_next(workspace, JobKind.NIGHT)
    run_claimed(workspace, slow)
    assert scoring_count(workspace) == 1
    run_claimed(workspace, successor)
    assert client.get(f"/api/v1/nights/{night_id}").json()["status"] == "done"


def test_analysing_again_replaces_the_results(client, workspace, night_id, work):
    before = scoring_count(workspace), client.get(f"/api/v1/nights/{night_id}").json()
    client.post(f"/api/v1/nights/{night_id}/analysis")
    work()
    assert (scoring_count(workspace), client.get(f"/api/v1/nights/{night_id}").json()) == before


def test_a_job_that_keeps_killing_workers_fails_with_a_reason(client, workspace, night_files):
    night_id = upload(client, night_files).json()["id"]
    while jobs.claim_next(workspace, JobKind.NIGHT):
        let_leases_run_out(workspace)
    night = client.get(f"/api/v1/nights/{night_id}").json()
    assert night["status"] == "failed"
    assert "stopped 3 times" in night["error"]
