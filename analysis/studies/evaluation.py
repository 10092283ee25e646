"""One detector's, or one control's, outcomes on a cohort."""

from collections import Counter
from dataclasses import dataclass

from analysis.measures.agreement import Confusion
from analysis.measures.estimates import Estimate, estimate_mean
from analysis.studies.outcomes import Outcome


@dataclass(frozen=True)
class Evaluation:
    outcomes: tuple[Outcome, ...]
    # The reason for each night that it could not be scored on.
    skipped: dict[str, str]
    # False for a model that was scored as it is, and for a detector that learns nothing.
    refitted: bool

    @property
    def confusions(self) -> dict[str, Confusion]:
        """By patient, whose nights are pooled."""
        pooled: dict[str, Confusion] = {}
        for outcome in sorted(self.outcomes, key=lambda outcome: outcome.patient):
            pooled[outcome.patient] = pooled.get(outcome.patient, Confusion()) + outcome.confusion
        return pooled

    @property
    def all_epochs(self) -> Confusion:
        """What a pooled split reports."""
        return sum((outcome.confusion for outcome in self.outcomes), Confusion())

    @property
    def per_patient(self) -> dict[str, float]:
        """MCCs. A patient whose reference has one class has none."""
        found = {patient: counts.mcc for patient, counts in self.confusions.items()}
        return {patient: mcc for patient, mcc in found.items() if mcc is not None}

    @property
    def without_mcc(self) -> dict[str, str]:
        return {p: c.why_no_mcc for p, c in self.confusions.items() if c.mcc is None}

    @property
    def borrowed(self) -> list[str]:
        """The patients whose reference took some of this detector's answers."""
        return sorted({outcome.patient for outcome in self.outcomes if outcome.borrowed})

    @property
    def notes(self) -> list[str]:
        """The commonest of what the detector said about the nights."""
        counts = Counter(note for outcome in self.outcomes for note in outcome.notes)
        nights = len(self.outcomes)
        return [f"{note[:-1]} ({n} of {nights} nights)." for note, n in counts.most_common(8)]

    def mean_of(self, figure: str) -> Estimate | None:
        """Over patients, of one of `Confusion`'s figures."""
        values = (getattr(counts, figure) for counts in self.confusions.values())
        return estimate_mean([value for value in values if value is not None])
