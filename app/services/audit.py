"""The record of who did what."""

from sqlalchemy.orm import Session

from app.db.tables import ActionRow, NightRow
from app.services.access import User
from app.services.nights import night_row
from app.services.workspace import Workspace


def record(
    session: Session,
    user: User,
    verb: str,
    night: NightRow | None = None,
    detail: str = "",
    patient_id: int | None = None,
) -> None:
    """In the transaction of the change itself, so that there is never one without the other."""
    session.add(
        ActionRow(
            user_id=user.id,
            verb=verb,
            patient_id=night.patient_id if night else patient_id,
            night_id=night.id if night else None,
            detail=detail,
        )
    )


def record_export(workspace: Workspace, user: User, night_id: int, what: str) -> None:
    with workspace.db.write() as session:
        record(session, user, "exported", night_row(session, night_id), what)
