"""The worker that `serve` starts for itself."""

import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from app.settings import Settings

_CHECK_EVERY_S = 2.0
_log = logging.getLogger(__name__)


@contextmanager
def own_worker(settings: Settings) -> Iterator[None]:
    """In its own process, so that analysis cannot slow the pages; started again if it dies."""
    stopping = threading.Event()

    def supervise() -> None:
        while not stopping.is_set():
            with subprocess.Popen(
                # -P: a folder called "app" where the user stands must not be imported instead.
                [sys.executable, "-P", "-m", "app.worker"],
                stdin=subprocess.PIPE,
                env=os.environ | settings.as_environment(),
                start_new_session=True,
            ) as worker:
                while not stopping.wait(_CHECK_EVERY_S) and worker.poll() is None:
                    pass
                if not stopping.is_set():
                    _log.warning("The worker stopped (%d); starting another.", worker.returncode)
                worker.kill()

    thread = threading.Thread(target=supervise, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
