"""A study as independent tasks, which give the same result in any order and in any process."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.detectors.model import Model
from analysis.detectors.protocol import Detector, Parameters, Trainable
from analysis.detectors.registry import detector_named, detectors_named
from analysis.detectors.stage_rule import StageRule
from analysis.detectors.subband_forest import SubbandForest
from analysis.night import Scoring, UnavailableError
from analysis.studies import controls
from analysis.studies.cohort import Cohort, Member, commonest
from analysis.studies.folds import MIN_PATIENTS, Fold, fold_count, patient_folds
from analysis.studies.outcomes import Outcome, judge
from analysis.studies.profiles import PatientProfile, profile_patient
from analysis.studies.settings import Control, StudySettings

_USUALLY_SHUFFLED = "eeg-stage-forest"
_USUALLY_POOLED = "eeg-forest"


@dataclass(frozen=True)
class Task:
    """One fold of a detector or a control; or, with no detector, a patient's profile."""

    detector: str | None
    number: int
    control: Control | None = None

    def __str__(self) -> str:
        if self.detector is None:
            return f"Measuring patient {self.number + 1}"
        control = f", {self.control.caption.lower()}" if self.control else ""
        return f"{self.detector}{control}: fold {self.number + 1}"


@dataclass(frozen=True)
class TaskResult:
    outcomes: tuple[Outcome, ...] = ()
    # The reason for each night that could not be scored.
    skipped: dict[str, str] = field(default_factory=dict)
    profile: PatientProfile | None = None
    # By night, what was predicted while its patient was left out. Not kept for controls.
    scorings: dict[str, Scoring] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Design:
    cohort: Cohort
    settings: StudySettings
    # By detector; each is scored as it is.
    models: Mapping[str, Model] = field(default_factory=dict)
    # Whether to measure SPMI and IPMI too.
    profiled: bool = True

    @property
    def detectors(self) -> list[Detector]:
        asked = [*self.settings.detectors, *self.models]
        return detectors_named([*asked, *self.settings.controlled] if asked else ())

    def refits(self, detector: Detector) -> bool:
        return isinstance(detector, Trainable) and detector.name not in self.models

    def usable(self, detector: Detector) -> Cohort:
        """Raises UnavailableError if that is too few nights to study it on."""
        usable = self.cohort.usable_by(detector)
        if model := self.models.get(detector.name):
            # A night that the detector cannot use may still show that the model knows its patient.
            seen = {m.patient for m in self.cohort.members if model.card.trained_on(m.night)}
            known = [member.night.name for member in usable.members if member.patient in seen]
            usable = Cohort(
                tuple(member for member in usable.members if member.patient not in seen),
                {**usable.skipped, **dict.fromkeys(known, "the model was trained on this patient")},
            )
        if not usable.members:
            raise UnavailableError(commonest(usable.skipped))
        if self.refits(detector) and len(usable.patients) < MIN_PATIENTS:
            others = f" (the others: {commonest(usable.skipped)})" if usable.skipped else ""
            raise UnavailableError(
                f"only {len(usable.patients)} of the patients can be used{others}, and it takes "
                f"{MIN_PATIENTS} to leave one out"
            )
        return usable


def plan_tasks(design: Design) -> list[Task]:
    """Profiles come first: they compute most features, which the folds then find in the cache."""
    settings = design.settings
    folds, refitted = {}, []
    for detector in design.detectors:
        try:
            folds[detector.name] = fold_count(len(design.usable(detector).patients), settings.folds)
        except UnavailableError:
            continue
        refitted += [detector.name] * design.refits(detector)
    tasks = [Task(None, number) for number in range(len(design.cohort.patients))]
    tasks += [Task(name, number) for name, count in folds.items() for number in range(count)]
    # The stage rule is its own stage-shuffled twin, so it is the last resort.
    on_signals = sorted(refitted, key=lambda name: name == StageRule.name)
    for control in dict.fromkeys(settings.controls):
        usual = _USUALLY_POOLED if control.pooled else _USUALLY_SHUFFLED
        chosen = settings.controlled or ([usual] if usual in refitted else on_signals[:1])
        for name in (name for name in refitted if name in chosen):
            tasks += [Task(name, n, control) for n in range(1 if control.pooled else folds[name])]
    return tasks


def run_task(design: Design, task: Task) -> TaskResult:
    if task.detector is None:
        patient = design.cohort.patients[task.number]
        own = [member for member in design.cohort.members if member.patient == patient]
        with_spmi = any(isinstance(detector, SubbandForest) for detector in design.detectors)
        return TaskResult(profile=profile_patient(own, with_spmi, design.profiled))
    detector, seed = detector_named(task.detector), design.settings.seed
    cohort = design.usable(detector)
    if task.control and task.control.pooled:
        fold = controls.pooled_split(cohort.members, np.random.default_rng(seed))
    else:
        fold = patient_folds(cohort, design.settings.folds, seed)[task.number]
    try:
        parameters = _parameters(design, task, detector, cohort, fold)
    except UnavailableError as reason:
        names = [member.night.name for member in fold.test]
        return TaskResult(skipped=dict.fromkeys(names, f"without this patient, {reason}"))
    result = _test(detector, parameters, fold.test, task.number)
    return replace(result, scorings={}) if task.control else result


def _parameters(
    design: Design, task: Task, detector: Detector, cohort: Cohort, fold: Fold
) -> Parameters:
    if detector.name in design.models:
        return design.models[detector.name].parameters
    if not isinstance(detector, Trainable):
        return Parameters()
    settings, training = design.settings, fold.training
    random = np.random.default_rng(
        [settings.seed, zlib.crc32(f"{task.control}".encode()), task.number]
    )
    if task.control is Control.STAGE_SHUFFLE:
        groups = (
            list(controls.STAGE_GROUPS.values()) if settings.three_stages else controls.EACH_STAGE
        )
        training = controls.shuffled(training, random, groups)
    elif task.control in (Control.SHUFFLE, Control.POOLED_SHUFFLE):
        training = controls.shuffled(training, random)
    return detector.fit(
        [member.example for member in training], cohort.training_plan(settings.seed)
    )


def _test(
    detector: Detector, parameters: Parameters, members: Sequence[Member], fold: int
) -> TaskResult:
    outcomes, skipped, scorings = [], {}, {}
    for member in members:
        try:
            scorings[member.night.name] = scoring = detector.detect(member.night, parameters)
        except UnavailableError as reason:
            skipped[member.night.name] = str(reason)
            continue
        outcomes.append(judge(member, scoring, fold))
    return TaskResult(tuple(outcomes), skipped, scorings=scorings)
