"""The figures of a clinical sleep report, for any scoring."""

from analysis.measures.clinical.breathing import breathing_indices
from analysis.measures.clinical.disturbances import disturbance_indices
from analysis.measures.clinical.durations import duration_indices
from analysis.measures.clinical.evidence import Evidence
from analysis.measures.clinical.index import Index
from analysis.measures.clinical.oxygen import oxygen_indices
from analysis.measures.clinical.sleep import sleep_indices
from analysis.measures.clinical.strata import stratum_indices
from analysis.night import Night, Scoring

__all__ = ["Index", "night_indices"]


def night_indices(night: Night, scoring: Scoring | None) -> tuple[Index, ...]:
    """In display order. Every night has the same keys, but for the positions that occur in it."""
    evidence = Evidence(night, scoring)
    return (
        *breathing_indices(evidence),
        *stratum_indices(evidence),
        *duration_indices(evidence),
        *oxygen_indices(evidence),
        *disturbance_indices(evidence),
        *sleep_indices(evidence),
    )
