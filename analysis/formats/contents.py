"""What one file turned out to hold."""

from dataclasses import dataclass

from analysis.formats.recordings.wfdb_header import WfdbHeader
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
    # Of a WFDB record: the clock that its notes count by, and the files with its samples.
    wfdb_header: WfdbHeader | None = None
    signal_files: tuple[SourceFile, ...] = ()
