"""Several detectors and their controls on one cohort."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from analysis import __version__
from analysis.night import InputError, UnavailableError
from analysis.progress import Progress, unwatched
from analysis.studies.cohort import Cohort, commonest
from analysis.studies.evaluation import Evaluation
from analysis.studies.folds import MIN_PATIENTS
from analysis.studies.profiles import PatientProfile
from analysis.studies.settings import Control, StudySettings
from analysis.studies.tasks import Design, Task, TaskResult, plan_tasks, run_task


@dataclass(frozen=True)
class Study:
    settings: StudySettings
    patients: dict[str, PatientProfile]
    detectors: dict[str, Evaluation]
    # By detector. A control that could not be run has no outcomes, and the reasons in `skipped`.
    controls: dict[str, dict[Control, Evaluation]]
    # The reason for each night, and for each detector, that took no part.
    skipped: dict[str, str]
    skipped_detectors: dict[str, str]
    synthetic: bool
    software_version: str = __version__


def run_study(
    design: Design,
    progress: Progress = unwatched,
    run: Callable[[Design, Task], TaskResult] = run_task,
) -> Study:
    """One task after another, in this process."""
    tasks, results = checked_tasks(design), {}
    for number, task in enumerate(tasks):
        progress(number / len(tasks), str(task))
        results[task] = replace(run(design, task), scorings={})
    return assemble_study(design, results)


def checked_tasks(design: Design) -> list[Task]:
    """Refuses a study that could say nothing."""
    design.settings.check()
    require_members(design.cohort)
    tasks, count = plan_tasks(design), len(design.cohort.patients)
    named = design.settings.detectors or design.models
    wants_folds = all if named else any
    if count < MIN_PATIENTS and wants_folds(map(design.refits, design.detectors)):
        raise InputError(
            f"A study needs {MIN_PATIENTS} patients with respiratory scoring, so that one can be "
            f"left out at a time, and this cohort has {count}."
        )
    return tasks


def assemble_study(design: Design, results: Mapping[Task, TaskResult]) -> Study:
    def gathered(
        name: str, control: Control | None, skipped: Mapping[str, str], refitted: bool
    ) -> Evaluation:
        own = [r for task, r in results.items() if (task.detector, task.control) == (name, control)]
        outcomes = sorted((o for result in own for o in result.outcomes), key=lambda o: o.night)
        reasons = dict(sorted(item for result in own for item in result.skipped.items()))
        return Evaluation(tuple(outcomes), {**skipped, **reasons}, refitted)

    detectors, controls, skipped = {}, {}, {}
    for detector in design.detectors:
        name = detector.name
        try:
            evaluation = gathered(
                name, None, design.usable(detector).skipped, design.refits(detector)
            )
            if not evaluation.outcomes:
                raise UnavailableError(commonest(evaluation.skipped))
        except UnavailableError as reason:
            skipped[name] = str(reason)
            continue
        detectors[name] = evaluation
        if run := [control for control in Control if Task(name, 0, control) in results]:
            controls[name] = {control: gathered(name, control, {}, True) for control in run}
    profiles = ((p, results[Task(None, n)].profile) for n, p in enumerate(design.cohort.patients))
    return Study(
        settings=replace(design.settings, detectors=tuple(d.name for d in design.detectors)),
        patients={patient: profile for patient, profile in profiles if profile},
        detectors=detectors,
        controls=controls,
        skipped=dict(design.cohort.skipped),
        skipped_detectors=skipped,
        synthetic=design.cohort.synthetic,
    )


def require_members(cohort: Cohort) -> None:
    if not cohort.members:
        causes = [f"{name}: {cause.rstrip('.')}" for name, cause in cohort.skipped.items()]
        detail = f" ({'; '.join(causes[:3])})" if causes else ""
        raise InputError(f"No night has a recording and a respiratory scoring{detail}.")
