"""The record of who did what."""

from sqlalchemy.orm import Session

from app.db.tables import ActionRow, NightRow
from app.services.access import User


def record(
    session: Session, user: User, verb: str, night: NightRow | None = None, detail: str = ""
) -> None:
    """In the transaction of the change itself, so that there is never one without the other."""
    session.add(
        ActionRow(
            user_id=user.id,
            verb=verb,
            patient_id=night.patient_id if night else None,
            night_id=night.id if night else None,
            detail=detail,
        )
    )
