"""The Celery worker. `serve` runs this module in a process of its own."""

import logging
import os
import sys
import threading
import time
import warnings

from celery.exceptions import SecurityWarning

from app.services import jobs
from app.services.broker import WORK_TASK
from app.services.job_runner import run_waiting
from app.services.jobs import JobKind
from app.services.workspace import Workspace, open_workspace
from app.settings import Settings

_LOOK_EVERY_S = 2.0
_log = logging.getLogger(__name__)


def run_worker(workspace: Workspace) -> None:
    """Returns when the worker is told to stop."""
    busy = {kind: threading.Lock() for kind in JobKind}

    @workspace.celery.task(name=WORK_TASK, shared=False)
    def work(kind_name: str) -> None:
        kind = JobKind(kind_name)
        if busy[kind].acquire(blocking=False):
            try:
                run_waiting(workspace, kind)
            finally:
                busy[kind].release()

    # Under root it advises an option that this command does not have.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    threading.Thread(target=_look_for_jobs, args=(workspace, busy), daemon=True).start()
    workspace.celery.Worker(
        # Threads share the compiled code and the models, and the numerics release the GIL.
        pool="threads",
        concurrency=len(JobKind) + 1,
        loglevel="WARNING",
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _look_for_jobs(workspace: Workspace, busy: dict[JobKind, threading.Lock]) -> None:
    """Finds jobs whose message was lost or whose worker died."""
    while True:
        for kind, lock in busy.items():
            try:
                if not lock.locked() and jobs.any_waiting(workspace, kind):
                    jobs.wake(workspace, kind)
            except Exception as error:
                _log.warning("Could not look for jobs (%s).", type(error).__name__)
        time.sleep(_LOOK_EVERY_S)


def _exit_with_parent() -> None:
    """The parent holds the other end of standard input, however it comes to end."""
    while os.read(sys.stdin.fileno(), 1024):
        pass
    os._exit(0)


if __name__ == "__main__":
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s worker: %(message)s")
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    run_worker(open_workspace(Settings()))
