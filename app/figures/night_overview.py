"""The night on one time axis: stages, scored events and each detector's answer."""

from collections.abc import Sequence

import numpy as np

from analysis.measures.labels import counted_epochs, epoch_labels
from analysis.night import EPOCH_S, Event, EventKind, Night, Scoring, Stage
from analysis.night.epochs import runs
from analysis.night.events import BREATHING_KINDS
from analysis.results.missing import known
from analysis.results.night_results import DetectorResult, NightResults
from app.figures import theme
from app.figures.signal_tracks import bad_signal_track, spectrogram_track, spo2_track
from app.figures.theme import Figure, Part
from app.figures.timeline import Clock, Track, lanes, spans, stack_tracks, stretches
from app.figures.wording import signed

_STAGE_LEVELS = {Stage.N3: 0, Stage.N2: 1, Stage.N1: 2, Stage.R: 3, Stage.W: 4}
_SHOWN_KINDS = (
    *BREATHING_KINDS,
    EventKind.RERA,
    EventKind.PERIODIC_BREATHING,
    EventKind.DESATURATION,
    EventKind.AROUSAL,
)
_OUTCOMES = (
    ("Scored and predicted", (1, 1), 0.0, 0.8, theme.DETECTOR),
    ("Only scored", (1, 0), 0.2, 0.4, theme.EVENT_COLOURS[EventKind.OBSTRUCTIVE_APNEA]),
    ("Only predicted", (0, 1), -0.2, 0.4, theme.STAGE_COLOURS[Stage.N1]),
)


def night_overview(results: NightResults) -> Figure:
    night = results.night
    clock = Clock(night.start)
    tracks = [_hypnogram(night, clock), _scored_events(night, clock)]
    if (spo2 := known(results.spo2)) is not None:
        tracks.append(spo2_track(spo2, clock))
    tracks += [_detector(night, result, clock) for result in results.detectors]
    tracks += _agreement(night, results.detectors, clock)
    if spectrogram := known(results.spectrogram):
        tracks += spectrogram_track(spectrogram, clock)
    tracks += bad_signal_track(results.quality, clock)
    return stack_tracks(tracks, clock, max(night.duration_s, EPOCH_S))


def _hypnogram(night: Night, clock: Clock) -> Track:
    staging, count = night.staging, night.epoch_count
    if staging is None:
        return _nothing("<b>Hypnogram</b>: not available, no sleep stages")
    levels = [_STAGE_LEVELS.get(stage) for stage in staging.stages[:count]]
    changes = [n for n in range(1, len(levels)) if levels[n] != levels[n - 1]]
    line = {
        "type": "scatter",
        "mode": "lines",
        "x": [x for n in changes for x in (clock.at(n * EPOCH_S),) * 3],
        "y": [y for n in changes for y in (levels[n - 1], levels[n], None)],
        "line": {"color": theme.FAINT, "width": 0.8},
        "hoverinfo": "skip",
    }
    bars = [
        spans(clock, stage, stretches(flags), level, 0.5, theme.STAGE_COLOURS[stage])
        for stage, level in _STAGE_LEVELS.items()
        if (flags := staging.in_stages((stage,), count)).any()
    ]
    y_axis = {
        "tickvals": list(_STAGE_LEVELS.values()),
        "ticktext": ["N3", "N2", "N1", "REM", "Wake"],
        "range": [-0.5, 4.5],
        "showgrid": False,
    }
    return Track(f"<b>Hypnogram</b> · {theme.plain(staging.name)}", 100, [line, *bars], y_axis)


def _scored_events(night: Night, clock: Clock) -> Track:
    scoring = night.reference
    by_kind = _by_kind(scoring.events) if scoring else {}
    if scoring is None or not scoring.covers_breathing:
        title = "<b>Scored events</b>: breathing was not scored"
    elif not scoring.breathing:
        title = "<b>Scored events</b>: no apnea or hypopnea"
    else:
        title = f"<b>Scored events</b> · {theme.plain(scoring.name)}"
        title += " · marked by epoch, without onsets" if scoring.marks_only else ""
    if not by_kind:
        return _nothing(title)
    traces = [
        _event_bars(clock, kind.caption, events, -lane, 0.72, theme.EVENT_COLOURS[kind])
        for lane, (kind, events) in enumerate(by_kind.items())
    ]
    return lanes(title, [kind.caption for kind in by_kind], traces)


def _agreement(night: Night, detectors: Sequence[DetectorResult], clock: Clock) -> list[Track]:
    """Height as well as colour tells the three outcomes apart."""
    judged = [result for result in detectors if known(result.confusion)]
    if night.reference is None or not judged:
        return []
    scored, traces = epoch_labels(night, night.reference), []
    for lane, result in enumerate(judged):
        answer = epoch_labels(night, result.prediction.scoring)
        for name, labels, offset, height, colour in _OUTCOMES:
            epochs = (scored == labels[0]) & (answer == labels[1])
            traces.append(spans(clock, name, stretches(epochs), offset - lane, height, colour))
    title = (
        "<b>Agreement</b> by epoch · full bar: both · upper: only scored · lower: only predicted"
    )
    return [lanes(title, [result.name for result in judged], traces)]


def _detector(night: Night, result: DetectorResult, clock: Clock) -> Track:
    """Its events in a lane above its probability."""
    scoring = result.prediction.scoring
    probability = _probability(clock, scoring.probabilities)
    flags = _event_bars(
        clock, f"Flagged by {result.name}", scoring.breathing, 1.35, 0.36, theme.DETECTOR
    )
    traces = [probability, flags, *_no_answer(night, scoring, clock)]
    y_axis = {
        "tickvals": [0, 0.5, 1, 1.38],
        "ticktext": ["0", "Probability 0.5", "", "Predicted"],
        "range": [0, 1.6],
    }
    return Track(_detector_title(result), 54, traces, y_axis)


def _detector_title(result: DetectorResult) -> str:
    parts = [f"<b>{result.name}</b>"]
    if (mcc := known(result.mcc)) is not None:
        parts.append(f"MCC {signed(mcc)}")
    if result.prediction.trained_on:
        parts.append("trained on this patient")
    if result.borrowed:
        parts.append("the reference took events from it")
    return " · ".join(parts)


def _no_answer(night: Night, scoring: Scoring, clock: Clock) -> list[Part]:
    holes = stretches(~counted_epochs(night, scoring))
    return [spans(clock, "Not assessed", holes, 0.8, 1.6, theme.UNUSABLE)] if holes else []


def _event_bars(
    clock: Clock, name: str, events: Sequence[Event], y: float, height: float, colour: str
) -> Part:
    return spans(clock, name, [(e.onset_s, e.duration_s) for e in events], y, height, colour)


def _by_kind(events: Sequence[Event]) -> dict[EventKind, list[Event]]:
    grouped = {kind: [event for event in events if event.kind is kind] for kind in _SHOWN_KINDS}
    return {kind: found for kind, found in grouped.items() if found}


def _probability(clock: Clock, probabilities: Sequence[float | None]) -> Part:
    """Steps that drop to 0 at both ends of each stretch, so that the fill leaves holes empty."""
    x: list[str | None] = []
    y: list[float | None] = []
    for first, stop in runs(np.array([p is not None for p in probabilities], dtype=bool)):
        x += [*(clock.at(n * EPOCH_S) for n in (first, *range(first, stop), stop)), None]
        y += [0, *theme.values(np.array(probabilities[first:stop])), 0, None]
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": {"color": theme.ACCENT, "width": 0.7, "shape": "hv"},
        "fill": "tozeroy",
        "fillcolor": "rgba(11,106,162,0.14)",
        "hovertemplate": "Probability %{y:.2f}<br>%{x}<extra></extra>",
    }


def _nothing(title: str) -> Track:
    empty = {"type": "scatter", "x": [], "y": []}
    return Track(title, 2, [empty], {"visible": False, "range": [0, 1]})
