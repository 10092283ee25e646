"""The AHI by stage and by position."""

from functools import partial

import numpy as np

from analysis.measures.clinical.evidence import Evidence
from analysis.measures.clinical.index import PER_HOUR, Figure, Index, counted, measured
from analysis.measures.clinical.period import SHORTEST_PERIOD_MIN, each_second
from analysis.measures.clinical.position import scored_positions, sensor_codes
from analysis.night import EventKind, Mask, Role, Stage, UnavailableError

GROUP = "By stage and position"
_STAGES = {"REM": (Stage.R,), "NREM": (Stage.N1, Stage.N2, Stage.N3)}


def stratum_indices(evidence: Evidence) -> list[Index]:
    night, name = evidence.night, evidence.index_name
    seconds = len(each_second(night, night.analysed_epochs))
    positions = scored_positions(evidence.noted(EventKind.POSITION), seconds)
    others = {position: mask for position, mask in positions.items() if position != "supine"}
    never = np.zeros(seconds, dtype=bool)
    lying = {
        "supine": positions.get("supine", never),
        "non-supine": np.logical_or.reduce([never, *others.values()]),
        **others,
    }
    rows = [(stage, f"{name} in {stage}", partial(_in_stage, evidence, stage)) for stage in _STAGES]
    for position, mask in lying.items():
        measure = (
            partial(_rate, evidence, mask, position) if positions else partial(_unnamed, evidence)
        )
        rows.append((position, f"{name} {position}", measure))
    if not positions:
        for code, mask in sensor_codes(night.recording, seconds).items():
            where = f"at position code {code:g}"
            rows.append(
                (f"position_{code:g}", f"{name} {where}", partial(_rate, evidence, mask, where))
            )
    return [
        measured(f"ahi_{key.lower().replace('non-', 'non_')}", label, GROUP, PER_HOUR, measure)
        for key, label, measure in rows
    ]


def _in_stage(evidence: Evidence, stage: str) -> Figure:
    epochs = evidence.stages.in_stages(_STAGES[stage], evidence.night.epoch_count)
    return _rate(evidence, each_second(evidence.night, epochs), f"in {stage}")


def _unnamed(evidence: Evidence) -> Figure:
    recording = evidence.night.recording
    if recording and recording.with_role(Role.POSITION):
        raise UnavailableError("the position sensor does not say which of its values is supine")
    raise UnavailableError("no body position was recorded")


def _rate(evidence: Evidence, seconds: Mask, where: str) -> Figure:
    """An event belongs to its first counted second, so that none is counted twice."""
    index, whole = evidence.breathing, evidence.breathing_period
    part = whole.within(seconds, f"{whole.name} {where}")
    if not part.hours:
        raise UnavailableError(f"no {part.name}")
    if part.too_short:
        raise UnavailableError(f"only {part}; an index needs {SHORTEST_PERIOD_MIN:g} min")
    firsts = (whole.first_second(event.onset_s, event.end_s) for event in index.events)
    count = sum(1 for first in firsts if first is not None and seconds[first])
    noun = "per-epoch mark" if evidence.breathing_scoring.marks_only else "event"
    return (
        count / part.hours,
        f"{counted(count, 'flagged epoch' if index.estimate else noun)} in {part}",
    )
