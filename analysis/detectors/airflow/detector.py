"""The rules put together."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analysis.detectors.airflow.drops import Drop, apnea_drops, hypopnea_drops
from analysis.detectors.airflow.effort import apnea_kind
from analysis.detectors.airflow.evidence import Evidence, gather_evidence
from analysis.detectors.airflow.notes import evidence_notes, sensor_notes
from analysis.detectors.airflow.sensor_loss import unassessed_epochs
from analysis.detectors.airflow.sensors import Sensors, breathing_channels, read_sensors
from analysis.detectors.protocol import Parameters
from analysis.night import Event, EventKind, Night, Origin, Role, Scoring, Stage
from analysis.night.epochs import epochs_touched


class Airflow:
    name = "airflow"
    uses_stages = True
    description = (
        "Scores apneas by type and hypopneas from airflow and the belts by the AASM adult rules, "
        "and confirms hypopneas by a 3% desaturation or an arousal."
    )

    def require(self, night: Night) -> None:
        breathing_channels(night, Role.FLOW, Role.EFFORT)

    def detect(self, night: Night, parameters: Parameters) -> Scoring:
        sensors = read_sensors(night)
        watched = np.any([sensor.usable for sensor in sensors.for_apneas], axis=0)
        unassessed = unassessed_epochs(watched, night.epoch_count)
        evidence = gather_evidence(night)
        events = _outside_wake(night, list(_breathing_events(sensors, evidence)))
        notes = [*sensor_notes(sensors), *evidence_notes(evidence, events)]
        if unassessed:
            notes.append(f"No sensor showed breathing in {len(unassessed)} of the epochs.")
        if night.staging is None:
            notes.append("Without sleep stages, events in wake could not be left out.")
        return Scoring(
            name=self.name,
            origin=Origin.DETECTOR,
            events=(*events, *evidence.events()),
            covers_breathing=True,
            unassessed=unassessed,
            notes=tuple(notes),
        )


def _breathing_events(sensors: Sensors, evidence: Evidence) -> Iterator[Event]:
    apneas, reductions = apnea_drops(sensors), hypopnea_drops(sensors)
    extents = {apnea: apnea for apnea in apneas}
    for reduction in reductions:
        held = [apnea for apnea in apneas if apnea.overlaps(reduction)]
        if not held:
            event = _event(reduction, EventKind.HYPOPNEA)
            if evidence.confirms(event) or evidence.oximeter_off(event):
                yield replace(event, note=evidence.sentence(event, reduction))
        elif len(held) == 1:  # Where part of a hypopnea is an apnea, all of it is.
            extent = extents[held[0]]
            onset_s = min(extent.onset_s, reduction.onset_s)
            end_s = max(extent.end_s, reduction.end_s)
            extents[held[0]] = replace(extent, onset_s=onset_s, end_s=end_s)
    for apnea, extent in extents.items():
        event = _event(extent, apnea_kind(apnea, sensors.belts))
        yield replace(event, note=evidence.sentence(event, apnea))


def _event(drop: Drop, kind: EventKind) -> Event:
    return Event(drop.onset_s, drop.end_s - drop.onset_s, kind)


def _outside_wake(night: Night, events: list[Event]) -> list[Event]:
    if night.staging is None:
        return events
    awake = night.staging.in_stages((Stage.W,), night.epoch_count)
    return [
        event for event in events if not awake[epochs_touched(event.onset_s, event.end_s)].all()
    ]
