"""Doing a job while keeping its lease alive."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sqlalchemy.exc import OperationalError, SQLAlchemyError

from analysis.night import InputError
from analysis.progress import Progress
from app.services import jobs, night_analysis, physiology_work, study_work, training
from app.services.errors import NotFoundError
from app.services.jobs import Claim, JobKind, Store
from app.services.workspace import Workspace

Work = Callable[[Workspace, Claim, Progress], Store]

_WORK: dict[JobKind, Work] = {
    JobKind.NIGHT: night_analysis.analyse,
    JobKind.STUDY: study_work.plan_or_assemble,
    JobKind.FOLD: study_work.run_fold,
    JobKind.TRAINING: training.train,
    JobKind.VIEW: physiology_work.compute_view,
}
_REPORT_EVERY_S = 0.5
_RENEW_EVERY_S = jobs.LEASE.total_seconds() / 6
_log = logging.getLogger(__name__)


class _LeaseLostError(Exception):
    """The job was queued afresh, removed or taken over, so this run's result is not wanted."""


def run_waiting(workspace: Workspace, kind: JobKind) -> None:
    while claim := jobs.claim_next(workspace, kind):
        run_claimed(workspace, claim)


def run_claimed(workspace: Workspace, claim: Claim, work: Work | None = None) -> None:
    try:
        with _heartbeat(workspace, claim) as progress:
            store = (work or _WORK[claim.kind])(workspace, claim, progress)
        jobs.finish(workspace, claim, store)
    except _LeaseLostError:
        _log.info("Job %d is no longer this worker's.", claim.job_id)
    except OperationalError:
        _log.warning("Job %d lost the database, and will be taken up again.", claim.job_id)
    except (InputError, NotFoundError) as error:
        jobs.fail(workspace, claim, str(error))
    except Exception as error:
        _log.exception("Job %d failed.", claim.job_id)
        jobs.fail(workspace, claim, _explain(error))


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "The worker ran out of memory: close other programs and try again."
    if isinstance(error, OSError) and error.strerror:
        return f"The worker could not use its disk: {error.strerror.lower()}."
    return "It stopped on an unexpected error, which the worker's log describes."


@contextmanager
def _heartbeat(workspace: Workspace, claim: Claim) -> Iterator[Progress]:
    finished, lost = threading.Event(), threading.Event()
    latest = (0.0, "Starting")

    def progress(share: float, activity: str) -> None:
        nonlocal latest
        if lost.is_set():
            raise _LeaseLostError
        latest = (share, activity)

    def beat() -> None:
        reported, reported_at = latest, time.monotonic()
        while not finished.wait(_REPORT_EVERY_S) and not lost.is_set():
            if latest == reported and time.monotonic() - reported_at < _RENEW_EVERY_S:
                continue
            reported, reported_at = latest, time.monotonic()
            try:
                if not jobs.renew(workspace, claim, *reported):
                    lost.set()
            except SQLAlchemyError:
                _log.warning("The lease of job %d could not be renewed.", claim.job_id)

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield progress
    finally:
        finished.set()
        thread.join()
