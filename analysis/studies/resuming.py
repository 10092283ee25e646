"""Keeping finished folds in the study's scratch folder, so that a second try goes on from them."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from pydantic import TypeAdapter, ValidationError

from analysis import __version__
from analysis.night.files import write_whole
from analysis.progress import Progress
from analysis.studies.design import Design
from analysis.studies.folding import run_task
from analysis.studies.tasks import Task, TaskResult

RESULT_JSON = TypeAdapter(TaskResult)


def resuming(design: Design) -> Callable[[Task, Progress], TaskResult]:
    """Runs a task unless its result was kept. Results come without their scorings."""
    study = _identity(design) if design.scratch else ""

    def run(task: Task, progress: Progress) -> TaskResult:
        name = f"{hashlib.sha256(f'{study}{task!r}'.encode()).hexdigest()[:24]}.json"
        if design.scratch:
            with suppress(OSError, ValidationError):
                return RESULT_JSON.validate_json((design.scratch / name).read_bytes())
        result = replace(run_task(design, task, progress), scorings={})
        if design.scratch:
            write_whole(design.scratch / name, RESULT_JSON.dump_json(result))
        return result

    return run


def _identity(design: Design) -> str:
    digest = hashlib.sha256(f"{__version__}{design.settings!r}{design.profiled}".encode())
    for member in (*design.cohort.members, *design.cohort.unscored):
        night = member.night
        channels = night.recording.channels if night.recording else ()
        keys = [(channel.key, channel.role.value) for channel in channels]
        facts = (night.name, member.patient, keys, night.scorings, night.bounds)
        digest.update(repr(facts).encode())
    for model in design.models.values():
        digest.update(repr(model.card).encode())
    return digest.hexdigest()
