"""A night's results as `summary.json`."""

from dataclasses import asdict

from analysis.measures.event_matching import EventMatch
from analysis.measures.triggered import TRIGGERS
from analysis.results.description import Json, describe_index, describe_night
from analysis.results.missing import Missing, known
from analysis.results.night_results import DetectorResult, NightResults


def summarise(results: NightResults) -> Json:
    triggered_on = results.triggered_on
    missing = {"ahi": results.index, "stages": results.stages, "ipmi": results.triggered}
    return {
        **describe_night(results.night),
        "reference": results.night.reference.name if results.night.reference else None,
        "reading": summarise_reading(results),
        "detectors": {result.name: _summarise_detector(result) for result in results.detectors},
        "skipped": dict(results.skipped),
        "ipmi": {
            group.name: {trigger: round(group.mean.ipmi(trigger), 3) for trigger in TRIGGERS}
            for group in known(results.triggered) or ()
        },
        "ipmi_events": triggered_on.name if triggered_on and known(results.triggered) else None,
        "faulty_epochs": {
            quality.channel.label: {fault.name.lower(): count for fault, count in faulty.items()}
            for quality in results.quality
            if (faulty := quality.faulty_epochs)
        },
        "unavailable": {
            name: figure.reason for name, figure in missing.items() if isinstance(figure, Missing)
        },
    }


def summarise_reading(results: NightResults) -> Json:
    """The figures that the page and the PDF lead with, automatic or not."""
    night, index, stages = results.night, known(results.index), known(results.stages)
    return {
        "breathing": results.reading.name if results.reading else None,
        "automatic_breathing": results.automatic,
        "stages": night.staging.name if night.staging else None,
        "automatic_stages": night.staged_automatically,
        "epochs": {stage.value: count for stage, count in stages.epochs.items()}
        if stages
        else None,
        **describe_index(index),
        "estimate": index.estimate if index else None,
        "oximetry_caution": results.oximetry_caution or None,
        "severity": index.severity.value if index else None,
        "bounds": asdict(night.bounds),
        "indices": {i.key: None if i.value is None else round(i.value, 2) for i in results.indices},
        "footings": {i.key: i.footing for i in results.indices},
    }


def _summarise_detector(result: DetectorResult) -> Json:
    index, confusion, mcc = known(result.index), known(result.confusion), known(result.mcc)
    return {
        **describe_index(index),
        "estimate": index.estimate if index else None,
        "mcc": None if mcc is None else round(mcc, 6),
        "confusion": asdict(confusion) if confusion else None,
        "events": _summarise_match(known(result.events)),
        "trained_on": result.prediction.trained_on,
        "in_reference": result.borrowed,
        "notes": list(result.prediction.scoring.notes),
    }


def _summarise_match(match: EventMatch | None) -> Json | None:
    if match is None:
        return None
    return {**asdict(match), "sensitivity": match.sensitivity, "ppv": match.ppv, "f1": match.f1}
