"""Slowing down the guessing of passwords. It is kept in the database, for every server alike."""

import datetime as dt
import math

from sqlalchemy import delete, update

from app.db.database import insert_unless_there
from app.db.tables import AttemptRow, utc_now
from app.services.digests import digest
from app.services.errors import TooSoonError
from app.services.workspace import Workspace

FREE_FOR_A_NAME = 3
# A whole lab may share one address.
FREE_FOR_AN_ADDRESS = 30
LONGEST_WAIT_S = 15 * 60
FORGOTTEN_AFTER = dt.timedelta(hours=1)


def count_attempt(workspace: Workspace, username: str, address: str) -> None:
    """Counted before the password is checked, or guesses made at once would all be free."""
    now = utc_now()
    with workspace.db.write() as session:
        for key, free in zip(
            _keys(username, address), (FREE_FOR_A_NAME, FREE_FOR_AN_ADDRESS), strict=True
        ):
            insert_unless_there(session, AttemptRow, {"key": key, "failures": 0, "at": now})
            row = session.get_one(AttemptRow, key, with_for_update=True)
            if now - row.at > FORGOTTEN_AFTER:
                row.failures = 0
            if row.failures >= free:
                pause_s = min(2 ** min(row.failures - free + 1, 20), LONGEST_WAIT_S)
                if (left_s := pause_s - (now - row.at).total_seconds()) > 0:
                    raise TooSoonError(math.ceil(left_s))
            row.failures, row.at = row.failures + 1, now


def forgive(workspace: Workspace, username: str, address: str = "") -> None:
    """The name starts afresh. The address only takes back this one attempt."""
    name, place = _keys(username, address)
    with workspace.db.write() as session:
        session.execute(delete(AttemptRow).filter_by(key=name))
        counted = update(AttemptRow).filter_by(key=place).where(AttemptRow.failures > 0)
        session.execute(counted.values(failures=AttemptRow.failures - 1))


def _keys(username: str, address: str) -> tuple[str, str]:
    """Hashed, because people type their password into the wrong field."""
    return digest(f"name {username}"), digest(f"address {address}")
