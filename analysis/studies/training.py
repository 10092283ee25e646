"""Fitting a model on a whole cohort, with a card that says how far to trust it."""

import numpy as np

from analysis import __version__
from analysis.detectors.fingerprints import kept_fingerprints
from analysis.detectors.model import Card, Model, TrainingNight
from analysis.detectors.protocol import Trainable
from analysis.detectors.registry import detector_named
from analysis.measures.labels import EXCLUDED
from analysis.night import InputError, UnavailableError
from analysis.progress import Progress, unwatched, within
from analysis.studies.cohort import Cohort, Member
from analysis.studies.folds import MIN_PATIENTS
from analysis.studies.settings import Control, StudySettings
from analysis.studies.statistics import Estimate
from analysis.studies.study import Study, require_members, run_study
from analysis.studies.tasks import Design
from analysis.studies.verdicts import verdict

_SMALL_COHORT = 50
_BASELINE = "stage-rule"


def trainable_named(name: str) -> Trainable:
    detector = detector_named(name)
    if not isinstance(detector, Trainable):
        raise InputError(f"{name} follows fixed rules, so there is nothing to train.")
    return detector


def train_model(
    name: str,
    cohort: Cohort,
    cohort_name: str,
    credit: str = "",
    seed: int = 0,
    progress: Progress = unwatched,
) -> Model:
    detector = trainable_named(name)
    require_members(cohort)
    usable = cohort.usable_by(detector)
    try:
        if not usable.members:
            raise UnavailableError(next(iter(usable.skipped.values())))
        progress(0.0, f"Fitting {name}")
        parameters = detector.fit([m.example for m in usable.members], usable.training_plan(seed))
    except UnavailableError as reason:
        raise InputError(f"{name} cannot be trained on {cohort_name}: {reason}.") from None
    study = _audit(name, usable, seed, within(progress, 0.1, 1.0))
    mcc = study.detectors[name].mean_of("mcc") if study else None
    card = Card(
        detector=name,
        cohort=cohort_name,
        nights=tuple(_training_night(member) for member in usable.members),
        software_version=__version__,
        seed=seed,
        mcc=mcc.mean if mcc else None,
        mcc_ci=mcc.interval if mcc else None,
        per_patient=study.detectors[name].per_patient if study else {},
        verdict=verdict(study, name).sentences if study else (),
        limits=_limits(usable, mcc),
        credit=credit,
        synthetic=usable.synthetic,
    )
    return Model(card, parameters)


def _audit(name: str, cohort: Cohort, seed: int, progress: Progress) -> Study | None:
    """Against the stage rule and its stage-shuffled twin; None if there are too few patients."""
    if len(cohort.patients) < MIN_PATIENTS:
        return None
    twins = () if name == _BASELINE else (Control.STAGE_SHUFFLE,)
    settings = StudySettings((name, _BASELINE), twins, controlled=(name,), seed=seed)
    study = run_study(Design(cohort, settings, profiled=False), progress)
    return study if name in study.detectors else None


def _training_night(member: Member) -> TrainingNight:
    return TrainingNight(
        name=member.night.name,
        patient=member.patient,
        patient_known=bool(member.night.patient.code),
        epochs=int(np.count_nonzero(member.labels != EXCLUDED)),
        positive_epochs=int(np.count_nonzero(member.labels == 1)),
        fingerprints=kept_fingerprints(member.night),
    )


def _limits(cohort: Cohort, mcc: Estimate | None) -> tuple[str, ...]:
    labels = np.concatenate([member.labels for member in cohort.members])
    positive = np.count_nonzero(labels == 1) / np.count_nonzero(labels != EXCLUDED)
    references = [member.night.reference for member in cohort.members]
    limits = {
        "It learned from synthetic nights, and says nothing about real patients.": cohort.synthetic,
        "It was not tested on any patient left out of training: there were too few.": mcc is None,
        "On patients left out of training it was not clearly better than chance.": (
            mcc is not None and (mcc.interval is None or mcc.interval[0] <= 0)
        ),
        f"It learned from only {len(cohort.patients)} patients, and may do worse on other "
        "equipment, derivations and people.": len(cohort.patients) < _SMALL_COHORT,
        "Its labels were per-epoch marks, which do not say how long an event lasted.": any(
            reference and reference.marks_only for reference in references
        ),
        f"{positive:.0%} of its training epochs were positive: expect it to flag too much in a "
        "milder patient and too little in a more severe one.": True,
    }
    return tuple(limit for limit, applies in limits.items() if applies)
