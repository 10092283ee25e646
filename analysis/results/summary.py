"""A night's results as `summary.json`."""

from dataclasses import asdict

from analysis.measures.triggered import TRIGGERS
from analysis.results.description import Json, describe_index, describe_night
from analysis.results.missing import Missing, known
from analysis.results.night_results import DetectorResult, NightResults


def summarise(results: NightResults) -> Json:
    missing = {"ahi": results.index, "stages": results.stages, "ipmi": results.triggered}
    return {
        **describe_night(results.night),
        "reference": results.night.reference.name if results.night.reference else None,
        "detectors": {result.name: _summarise_detector(result) for result in results.detectors},
        "skipped": dict(results.skipped),
        "ipmi": {
            group.name: {trigger: round(group.mean.ipmi(trigger), 3) for trigger in TRIGGERS}
            for group in known(results.triggered) or ()
        },
        "faulty_epochs": {
            quality.channel.label: {fault.name.lower(): count for fault, count in faulty.items()}
            for quality in results.quality
            if (faulty := quality.faulty_epochs)
        },
        "unavailable": {
            name: figure.reason for name, figure in missing.items() if isinstance(figure, Missing)
        },
    }


def _summarise_detector(result: DetectorResult) -> Json:
    index, confusion, mcc = known(result.index), known(result.confusion), known(result.mcc)
    return {
        **describe_index(index),
        "estimate": index.estimate if index else None,
        "mcc": None if mcc is None else round(mcc, 6),
        "confusion": asdict(confusion) if confusion else None,
        "trained_on": result.prediction.trained_on,
        "in_reference": result.borrowed,
        "notes": list(result.prediction.scoring.notes),
    }
