"""Keeping a study's finished folds in its output folder, so that a second try goes on from them."""

import hashlib
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from analysis import __version__
from analysis.studies.tasks import Design, Task, TaskResult, run_task

_RESULT_JSON = TypeAdapter(TaskResult)


@contextmanager
def resumable(design: Design, out: Path) -> Iterator[Callable[[Design, Task], TaskResult]]:
    """The folds are removed once the study has ended well."""
    folder, study = out / "unfinished-folds", _identity(design)

    def run(design: Design, task: Task) -> TaskResult:
        path = folder / f"{hashlib.sha256(f'{study}{task!r}'.encode()).hexdigest()[:24]}.json"
        try:
            return _RESULT_JSON.validate_json(path.read_bytes())
        except (OSError, ValidationError):
            result = replace(run_task(design, task), scorings={})
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(_RESULT_JSON.dump_json(result))
        return result

    yield run
    shutil.rmtree(folder, ignore_errors=True)


def _identity(design: Design) -> str:
    digest = hashlib.sha256(f"{__version__}{design.settings!r}".encode())
    for member in design.cohort.members:
        night = member.night
        keys = [channel.key for channel in night.recording.channels] if night.recording else []
        digest.update(repr((night.name, member.patient, keys, night.scorings)).encode())
    for model in design.models.values():
        digest.update(repr(model.card).encode())
    return digest.hexdigest()
