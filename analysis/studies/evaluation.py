"""One detector's score on each patient of a cohort, none of whom it was fitted on."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from analysis.detectors.model import Model
from analysis.detectors.protocol import Detector, Parameters, Trainable
from analysis.measures.agreement import Confusion, confusion
from analysis.measures.labels import epoch_labels
from analysis.night import UnavailableError
from analysis.progress import Progress, unwatched
from analysis.studies.cohort import Cohort, Member
from analysis.studies.folds import MIN_PATIENTS, leave_one_patient_out
from analysis.studies.statistics import Estimate, estimate_mean


@dataclass(frozen=True)
class Evaluation:
    # Each patient's nights are pooled.
    confusions: Mapping[str, Confusion]
    # The reason for each night that this detector could not be scored on.
    skipped: Mapping[str, str]
    # False for a model that was scored as it is, and for a detector that learns nothing.
    refitted: bool
    notes: tuple[str, ...] = ()
    # The patients whose reference took some of this detector's answers.
    borrowed: tuple[str, ...] = ()

    @property
    def per_patient(self) -> dict[str, float]:
        """MCCs. A patient whose reference has one class has none."""
        found = {patient: counts.mcc for patient, counts in self.confusions.items()}
        return {patient: mcc for patient, mcc in found.items() if mcc is not None}

    @property
    def without_mcc(self) -> dict[str, str]:
        return {p: c.why_no_mcc for p, c in self.confusions.items() if c.mcc is None}

    def mean_of(self, figure: str) -> Estimate | None:
        """Over patients, of one of `Confusion`'s figures."""
        values = (getattr(counts, figure) for counts in self.confusions.values())
        return estimate_mean([value for value in values if value is not None])


def evaluate(
    detector: Detector,
    cohort: Cohort,
    model: Model | None = None,
    seed: int = 0,
    progress: Progress = unwatched,
) -> Evaluation:
    """Leaves one patient out at a time, or scores `model` on the patients that it has not seen."""
    usable = cohort.usable_by(detector)
    skipped = dict(usable.skipped)
    confusions: dict[str, Confusion] = {}
    notes: Counter[str] = Counter()
    refitted = isinstance(detector, Trainable) and model is None
    if not usable.members:
        raise UnavailableError(_commonest(skipped))
    if isinstance(detector, Trainable) and model is None:
        trials = _cross_validation(detector, usable, seed, skipped, progress)
    else:
        # A night that the detector cannot use may still show that the model knows its patient.
        seen = {m.patient for m in cohort.members if model and model.card.trained_on(m.night)}
        trials = _as_it_is(model, usable, seen, skipped, progress)
    for member, parameters in trials:
        try:
            scoring = detector.detect(member.night, parameters)
        except UnavailableError as reason:
            skipped[member.night.name] = str(reason)
            continue
        counts = confusion(member.labels, epoch_labels(member.night, scoring))
        confusions[member.patient] = confusions.get(member.patient, Confusion()) + counts
        notes.update(scoring.notes)
    if not confusions:
        raise UnavailableError(_commonest(skipped))
    counted = tuple(
        f"{note[:-1]} ({count} of {len(usable.members)} nights)." for note, count in notes.items()
    )
    borrowed = {
        member.patient
        for member in usable.members
        if member.night.reference and detector.name in member.night.reference.borrowed_from
    }
    ordered = dict(sorted(confusions.items()))
    return Evaluation(ordered, skipped, refitted, counted, tuple(sorted(borrowed)))


def _cross_validation(
    detector: Trainable, cohort: Cohort, seed: int, skipped: dict[str, str], progress: Progress
) -> Iterator[tuple[Member, Parameters]]:
    count = len(cohort.patients)
    if count < MIN_PATIENTS:
        cause = f" (the others: {_commonest(skipped)})" if skipped else ""
        raise UnavailableError(
            f"only {count} of the patients can be used{cause}, and it takes {MIN_PATIENTS} "
            "to leave one out"
        )
    plan = cohort.training_plan(seed)
    for number, fold in enumerate(leave_one_patient_out(cohort)):
        progress(number / count, f"{detector.name}: patient {number + 1} of {count}")
        try:
            parameters = detector.fit([member.example for member in fold.training], plan)
        except UnavailableError as reason:
            skipped |= {
                member.night.name: f"without this patient, {reason}" for member in fold.test
            }
            continue
        yield from ((member, parameters) for member in fold.test)


def _as_it_is(
    model: Model | None, cohort: Cohort, seen: set[str], skipped: dict[str, str], progress: Progress
) -> Iterator[tuple[Member, Parameters]]:
    for number, member in enumerate(cohort.members):
        progress(number / len(cohort.members), f"Night {number + 1} of {len(cohort.members)}")
        if member.patient in seen:
            skipped[member.night.name] = "the model was trained on this patient"
        else:
            yield member, model.parameters if model else Parameters()


def _commonest(reasons: Mapping[str, str]) -> str:
    return Counter(reasons.values()).most_common(1)[0][0]
