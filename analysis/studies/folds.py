"""Splitting a cohort by patient."""

from collections.abc import Iterator
from dataclasses import dataclass

from analysis.studies.cohort import Cohort, Member

# With two, each model would learn from one person and an interval would mean nothing.
MIN_PATIENTS = 3


@dataclass(frozen=True)
class Fold:
    training: tuple[Member, ...]
    test: tuple[Member, ...]


def leave_one_patient_out(cohort: Cohort) -> Iterator[Fold]:
    for patient in cohort.patients:
        yield Fold(
            training=tuple(member for member in cohort.members if member.patient != patient),
            test=tuple(member for member in cohort.members if member.patient == patient),
        )
