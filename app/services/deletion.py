"""Deleting nights and patients, with their files and caches."""

import shutil
from collections.abc import Sequence

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from app.db.database import lock_file_store
from app.db.tables import FileRow, JobRow, NightRow, ReportRow
from app.services import audit
from app.services.access import User
from app.services.jobs import JobKind, job_of
from app.services.nights import night_row
from app.services.patients import patient_row, remove_if_without_nights
from app.services.workspace import Workspace


def delete_night(workspace: Workspace, user: User, night_id: int) -> None:
    """A patient who is left without nights goes too."""
    with workspace.db.write() as session:
        hashes = _delete_rows(session, user, night_id)
    _delete_files(workspace, [night_id], hashes)


def delete_patient(workspace: Workspace, user: User, patient_id: int) -> None:
    with workspace.db.write() as session:
        own = select(NightRow.id).filter_by(patient_id=patient_row(session, patient_id).id)
        night_ids = session.scalars(own).all()
        hashes = [sha for night_id in night_ids for sha in _delete_rows(session, user, night_id)]
        audit.record(session, user, "deleted the patient", patient_id=patient_id)
    _delete_files(workspace, night_ids, hashes)


def _delete_rows(session: Session, user: User, night_id: int) -> list[str]:
    row = night_row(session, night_id, lock=True)
    signed = session.scalars(select(ReportRow.sha256).filter_by(night_id=row.id))
    hashes = [*(file.sha256 for file in row.files), *signed]
    audit.record(session, user, "deleted the night", row)
    session.execute(delete(JobRow).where(job_of(JobKind.NIGHT, row.id)))
    session.execute(delete(NightRow).filter_by(id=row.id))
    remove_if_without_nights(session, row.patient)
    return hashes


def _delete_files(workspace: Workspace, night_ids: Sequence[int], hashes: Sequence[str]) -> None:
    """After the commit, since a row must never name a file that is not there."""
    for night_id in night_ids:
        shutil.rmtree(workspace.cache_folder(night_id), ignore_errors=True)
    with workspace.db.write() as session:
        lock_file_store(session)
        needed = session.scalars(select(FileRow.sha256).where(FileRow.sha256.in_(hashes)))
        for sha256 in set(hashes) - set(needed):
            workspace.files.discard(sha256)
