"""Several detectors on one cohort."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from analysis import __version__
from analysis.detectors.model import Model
from analysis.detectors.registry import detectors_named
from analysis.night import InputError, UnavailableError
from analysis.progress import Progress, unwatched, within
from analysis.studies.cohort import Cohort
from analysis.studies.evaluation import Evaluation, evaluate
from analysis.studies.folds import MIN_PATIENTS


@dataclass(frozen=True)
class Study:
    # Each patient's nights, by name.
    patients: Mapping[str, tuple[str, ...]]
    detectors: Mapping[str, Evaluation]
    skipped: Mapping[str, str]
    skipped_detectors: Mapping[str, str]
    seed: int
    synthetic: bool
    software_version: str = __version__


def run_study(
    cohort: Cohort,
    names: Sequence[str] = (),
    models: Mapping[str, Model] | None = None,
    seed: int = 0,
    progress: Progress = unwatched,
) -> Study:
    """Studies the named detectors and those of `models`, or all if there are neither."""
    given = dict(models or {})
    detectors = detectors_named([*names, *given])
    evaluations, skipped = {}, {}
    for number, detector in enumerate(detectors):
        step = within(progress, number / len(detectors), (number + 1) / len(detectors))
        try:
            require_members(cohort)
            evaluations[detector.name] = evaluate(
                detector, cohort, given.get(detector.name), seed, step
            )
        except UnavailableError as reason:
            skipped[detector.name] = str(reason)
    if not evaluations and not given and len(cohort.patients) < MIN_PATIENTS:
        raise InputError(
            f"A study needs {MIN_PATIENTS} patients with respiratory scoring, so that one can be "
            f"left out at a time, and this cohort has {len(cohort.patients)}."
        )
    patients = {
        patient: tuple(m.night.name for m in cohort.members if m.patient == patient)
        for patient in cohort.patients
    }
    return Study(patients, evaluations, cohort.skipped, skipped, seed, cohort.synthetic)


def require_members(cohort: Cohort) -> None:
    if not cohort.members:
        causes = [f"{name}: {cause.rstrip('.')}" for name, cause in cohort.skipped.items()]
        detail = f" ({'; '.join(causes[:3])})" if causes else ""
        raise InputError(f"No night has a recording and a respiratory scoring{detail}.")
