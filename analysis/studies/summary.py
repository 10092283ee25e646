"""A study as `results.json` and as a table per patient."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from analysis.studies.evaluation import Evaluation
from analysis.studies.study import Study

FIGURES = ("mcc", "accuracy", "sensitivity", "specificity")


def summarise_study(study: Study) -> dict[str, Any]:
    return {
        "detectors": {name: _summarise(result) for name, result in study.detectors.items()},
        "patients": {patient: list(nights) for patient, nights in study.patients.items()},
        "skipped": dict(study.skipped),
        "skipped_detectors": dict(study.skipped_detectors),
        "seed": study.seed,
        "synthetic": study.synthetic,
        "software_version": study.software_version,
    }


def patient_rows(study: Study) -> Iterator[tuple[str | int | float | None, ...]]:
    """The header first."""
    yield "patient", "detector", *FIGURES, "tp", "fp", "fn", "tn"
    for name, result in study.detectors.items():
        for patient, counts in result.confusions.items():
            figures = (getattr(counts, figure) for figure in FIGURES)
            rounded = (None if figure is None else round(figure, 4) for figure in figures)
            yield patient, name, *rounded, counts.tp, counts.fp, counts.fn, counts.tn


def _summarise(result: Evaluation) -> dict[str, Any]:
    summary: dict[str, Any] = {}
    for figure in FIGURES:
        estimate = result.mean_of(figure)
        summary[figure] = estimate.mean if estimate else None
        summary[f"{figure}_ci"] = (
            list(estimate.interval) if estimate and estimate.interval else None
        )
    return summary | {
        "per_patient": result.per_patient,
        "without_mcc": result.without_mcc,
        "confusion": {patient: asdict(counts) for patient, counts in result.confusions.items()},
        "skipped": dict(result.skipped),
        "refitted": result.refitted,
        "in_reference_of": list(result.borrowed),
        "notes": list(result.notes),
    }
