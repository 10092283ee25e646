"""What followed a drop in breathing, and the sentence that tells a clinician."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.detectors.airflow.drops import Drop
from analysis.measures.confirmation import arousal_after, desaturation_after
from analysis.night import Event, EventKind, Night, Samples, UnavailableError
from analysis.signals.arousals import find_arousals
from analysis.signals.desaturations import Desaturation, find_desaturations
from analysis.signals.oximetry import oximeter, spo2_each_second

# The oximeter cannot rule out a desaturation if it was off for this much of an event and its wake.
OXIMETER_OFF_SHARE = 0.25
OXIMETER_LAG_S = 30
UNCONFIRMED = "unconfirmed"

_EFFORT = {
    EventKind.OBSTRUCTIVE_APNEA: "effort throughout",
    EventKind.CENTRAL_APNEA: "no effort",
    EventKind.MIXED_APNEA: "effort absent, then resuming",
    EventKind.APNEA: "effort unknown",
}


@dataclass(frozen=True, eq=False)
class Evidence:
    spo2: Samples
    desaturations: Sequence[Desaturation]
    arousals: Sequence[Event]
    # Why there is nothing of the kind to go by; empty if there is.
    no_oximetry: str
    no_arousals: str

    def confirms(self, event: Event) -> bool:
        fall = desaturation_after(event, self.desaturations)
        return fall is not None or arousal_after(event, self.arousals) is not None

    def oximeter_off(self, event: Event) -> bool:
        watched = self.spo2[int(event.onset_s) : int(event.end_s) + OXIMETER_LAG_S]
        return not len(watched) or bool(np.isnan(watched).mean() >= OXIMETER_OFF_SHARE)

    def sentence(self, event: Event, drop: Drop) -> str:
        parts = [f"{drop.sensor.label} down {drop.depth:.0%}"]
        if fall := desaturation_after(event, self.desaturations):
            parts.append(f"{fall.drop_percent:.0f}% desaturation")
        else:
            parts.append("no oximetry" if self.oximeter_off(event) else "no desaturation")
        if arousal_after(event, self.arousals):
            parts.append("arousal")
        if event.kind in _EFFORT:
            parts.append(_EFFORT[event.kind])
        elif not self.confirms(event):
            parts.append(UNCONFIRMED)
        return f"{'; '.join(parts)}."

    def events(self) -> list[Event]:
        """A desaturation runs from its onset to its nadir."""
        falls = [
            Event(
                fall.onset_s,
                fall.nadir_s - fall.onset_s,
                EventKind.DESATURATION,
                note=f"SpO2 down {fall.drop_percent:.0f}%, to {self.spo2[int(fall.nadir_s)]:.0f}%.",
            )
            for fall in self.desaturations
        ]
        return [*falls, *self.arousals]


def gather_evidence(night: Night) -> Evidence:
    no_oximetry = no_arousals = ""
    try:
        spo2 = spo2_each_second(night.signals, oximeter(night.signals))
    except UnavailableError as reason:
        spo2, no_oximetry = np.empty(0), str(reason)
    try:
        arousals = find_arousals(night)
    except UnavailableError as reason:
        arousals, no_arousals = [], str(reason)
    return Evidence(spo2, find_desaturations(spo2), arousals, no_oximetry, no_arousals)
