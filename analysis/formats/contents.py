"""What one file turned out to hold."""

from dataclasses import dataclass

from analysis.formats.scorings.annotations import Annotations
from analysis.formats.source import SourceFile
from analysis.night import Patient, Recording


@dataclass(frozen=True)
class Contents:
    file: SourceFile
    recording: Recording | None = None
    annotations: Annotations | None = None
    patient: Patient | None = None
    warnings: tuple[str, ...] = ()
