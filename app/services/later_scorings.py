"""Adding a scoring to a night that is already stored."""

from collections.abc import Sequence

from sqlalchemy import update
from sqlalchemy.orm import Session

from analysis.formats.adding import read_scorings_for
from analysis.formats.scorings.merging import compete, merged
from analysis.formats.source import ReadOptions
from analysis.night import Night, Scoring
from app.db.tables import FileRow, NightRow, ScoringRow
from app.services import audit, jobs
from app.services.access import User
from app.services.file_store import Received
from app.services.imports import Imported
from app.services.jobs import JobKind
from app.services.nights import load_night, night_row, reference_row
from app.services.scoring_rows import load_scoring, save_scoring
from app.services.workspace import Workspace


def preview(
    workspace: Workspace, night_id: int, files: Sequence[Received], options: ReadOptions
) -> Night:
    """The night with only the new scorings."""
    with workspace.db.read() as session:
        night = load_night(workspace, session, night_row(session, night_id))
    return read_scorings_for(night, [file.source for file in files], options)


def add_scorings(
    workspace: Workspace, user: User, night_id: int, files: Sequence[Received], options: ReadOptions
) -> Imported:
    """One that completes the reference (events for its stages) makes a new version of it.

    One that competes with it stands beside it, for comparing.
    """
    added = preview(workspace, night_id, files, options)
    with workspace.db.write() as session:
        row = night_row(session, night_id, lock=True)
        known = {file.sha256 for file in row.files}
        new = [file for file in files if file.sha256 not in known]
        if not new:
            return Imported(row.id, row.name, new=False)
        before = reference_row(session, row.id)
        for scoring in added.scorings:
            _add(session, row, scoring, user)
        row.files += [
            FileRow(name=f.source.name, sha256=f.sha256, size=f.size, holds_signals=False)
            for f in new
        ]
        row.warnings = [*row.warnings, *added.warnings]
        if reference_row(session, row.id) is not before:
            jobs.enqueue(session, user, JobKind.NIGHT, row.id)
        audit.record(session, user, "added a scoring", row)
        session.flush()
        for file in new:
            workspace.files.keep(file)
    jobs.wake(workspace, JobKind.NIGHT)
    return Imported(row.id, row.name, new=True)


def _add(session: Session, night: NightRow, scoring: Scoring, user: User) -> None:
    current = reference_row(session, night.id)
    reference = load_scoring(session, current) if current else None
    if reference and compete(reference, scoring):
        save_scoring(session, night.id, scoring, user.id)
        return
    whole = merged([reference, scoring]) if reference else scoring
    session.execute(update(ScoringRow).filter_by(night_id=night.id).values(is_reference=False))
    saved = save_scoring(session, night.id, whole, user.id)
    saved.is_reference, saved.parent_id = True, current.id if current else None
