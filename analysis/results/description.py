"""What a night's files hold, as `inspect --json` prints it."""

from collections import Counter
from dataclasses import replace
from typing import Any

from analysis.measures.indices import BreathingIndex, breathing_index
from analysis.measures.sleep import stage_times
from analysis.night import Channel, EventKind, Night, Recording, Scoring
from analysis.night.bounds import Bounds
from analysis.results.missing import attempt, known
from analysis.signals.levels import channel_level

Json = dict[str, Any]


def describe_night(night: Night) -> Json:
    night = replace(night.as_people_scored(), bounds=Bounds())
    recording, scoring = night.recording, night.reference
    return {
        "recording": _describe_recording(recording, night) if recording else None,
        "scoring": describe_scoring(scoring, night) if scoring else None,
        "warnings": list(night.warnings),
        "synthetic": night.synthetic,
    }


def describe_index(index: BreathingIndex | None) -> Json:
    """One of `ahi` and `rei` at most is known."""
    figures: Json = {"ahi": None, "rei": None}
    if index:
        figures[index.name.lower()] = round(index.value, 2)
    return figures


def _describe_recording(recording: Recording, night: Night) -> Json:
    start = night.start
    return {
        "start": f"{start.date}T{start.time:%H:%M:%S}" if start and start.date else None,
        "start_time": f"{start.time:%H:%M:%S}" if start else None,
        "duration_s": round(recording.duration_s, 6),
        "gaps": [[round(first, 6), round(last, 6)] for first, last in recording.gaps],
        "channels": [_describe_channel(recording, channel) for channel in recording.channels],
    }


def _describe_channel(recording: Recording, channel: Channel) -> Json:
    level = channel_level(recording, channel)
    return {
        "label": channel.label,
        "role": channel.role.value,
        "rate_hz": round(channel.rate_hz, 6),
        "unit": channel.unit,
        "mean": float(f"{level.mean:.6g}") if level else None,
        "sd": float(f"{level.sd:.6g}") if level else None,
    }


def describe_scoring(scoring: Scoring, night: Night) -> Json:
    stages = stage_times(scoring, night.epoch_count)
    kinds = Counter(event.kind for event in scoring.events)
    return {
        "epochs": {stage.value: count for stage, count in stages.epochs.items()},
        "events": {kind.value: kinds[kind] for kind in EventKind if kinds[kind]},
        "tst_min": stages.sleep_min if scoring.has_stages else None,
        **describe_index(known(attempt(lambda: breathing_index(night, scoring)))),
    }
