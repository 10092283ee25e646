"""Running one task of a study."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analysis.detectors.networks import Cnn
from analysis.detectors.networks.fitting import learning_curve
from analysis.detectors.protocol import Detector, Parameters, Trainable, TrainingPlan
from analysis.detectors.registry import detector_named
from analysis.detectors.subband_forest import SubbandForest
from analysis.night import UnavailableError
from analysis.progress import Progress, about, unwatched, within
from analysis.studies import controls
from analysis.studies.cohort import Cohort, Member
from analysis.studies.design import Design
from analysis.studies.experiments.lesioning import lesion_fold
from analysis.studies.experiments.masking import mask_fold
from analysis.studies.experiments.sample import probed_members
from analysis.studies.experiments.stage_network import count_stages, staged
from analysis.studies.folds import Fold, patient_folds
from analysis.studies.outcomes import judge
from analysis.studies.profiles import profile_patient
from analysis.studies.settings import Control, Experiment
from analysis.studies.tasks import Task, TaskResult
from analysis.studies.teaching import taught


def run_task(design: Design, task: Task, progress: Progress = unwatched) -> TaskResult:
    progress(0.0, str(task))
    progress = about(progress, str(task))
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
    experiments = _experiments(design, task, detector)
    fitting = within(progress, 0.0, 0.5 if experiments else 1.0)
    plan = training_plan(design, cohort, fitting)
    try:
        if task.on_stages and isinstance(detector, Cnn):
            return _stage_fold(design, task, detector, fold, plan)
        parameters = _parameters(design, task, detector, cohort, fold, plan)
    except UnavailableError as reason:
        names = [member.night.name for member in fold.test]
        return TaskResult(skipped=dict.fromkeys(names, f"without this patient, {reason}"))
    result = _test(detector, parameters, fold.test, task.number)
    probed = probed_members([m for m in fold.test if m.night.name in result.scorings], seed)
    if Experiment.MASKING in experiments:
        watching = within(progress, 0.5, 0.95)
        masking = mask_fold(detector, parameters, probed, seed, design.scratch, watching)
        result = replace(result, masking=masking)
    if Experiment.LESIONING in experiments and isinstance(detector, Cnn):
        watching = within(progress, 0.95, 1.0)
        result = replace(
            result, lesions=lesion_fold(detector, parameters, probed, task.number, watching)
        )
    if task.control:
        return replace(result, scorings={})
    return replace(result, curve=learning_curve(parameters) if design.refits(detector) else None)


def training_plan(design: Design, cohort: Cohort, progress: Progress) -> TrainingPlan:
    plan = cohort.training_plan(design.settings.seed)
    return replace(plan, recipe=design.settings.recipe, scratch=design.scratch, progress=progress)


def _experiments(design: Design, task: Task, detector: Detector) -> set[Experiment]:
    """Those that this fold's own model undergoes."""
    possible = {
        None: {Experiment.MASKING, Experiment.LESIONING},
        Control.STAGE_SHUFFLE: {Experiment.MASKING},
    }.get(task.control, set())
    return set() if task.on_stages else possible & set(design.experiments(detector))


def _parameters(
    design: Design, task: Task, detector: Detector, cohort: Cohort, fold: Fold, plan: TrainingPlan
) -> Parameters:
    if detector.name in design.models:
        return design.models[detector.name].parameters
    if not isinstance(detector, Trainable):
        return Parameters()
    teacher, tested = design.labels_from(detector), {member.patient for member in fold.test}
    unscored = [m for m in cohort.unscored if teacher and m.patient not in tested]
    members = taught(detector, [*fold.training, *unscored], teacher)
    return detector.fit([member.example for member in _spoiled(design, task, members)], plan)


def _spoiled(design: Design, task: Task, members: Sequence[Member]) -> Sequence[Member]:
    settings = design.settings
    random = np.random.default_rng(
        [settings.seed, zlib.crc32(f"{task.control}".encode()), task.number]
    )
    if task.control is Control.STAGE_SHUFFLE:
        three = list(controls.STAGE_GROUPS.values())
        return controls.shuffled(
            members, random, three if settings.three_stages else controls.EACH_STAGE
        )
    if task.control in (Control.SHUFFLE, Control.POOLED_SHUFFLE):
        return controls.shuffled(members, random)
    return members


def _stage_fold(design: Design, task: Task, cnn: Cnn, fold: Fold, plan: TrainingPlan) -> TaskResult:
    test, training = staged(fold.test), _spoiled(design, task, staged(fold.training))
    parameters = cnn.fit_stages([member.example for member in training], plan)
    return TaskResult(stages=dict(count_stages(cnn, parameters, test)))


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
