"""Who is asking: the owner's token, and the cookies that are given in exchange for it."""

import datetime as dt
import hashlib
import hmac
import os
import secrets
from dataclasses import dataclass
from functools import lru_cache

from sqlalchemy import delete, select

from app.db.tables import SignInRow, UserRow, utc_now
from app.services.workspace import Workspace

OWNER_NAME = "Owner"
SIGN_IN_LIFE = dt.timedelta(days=14)


@dataclass(frozen=True)
class User:
    id: int
    name: str


@lru_cache(maxsize=4)
def owner_token(workspace: Workspace) -> str:
    """APNEASCOPE_TOKEN, or one that is made once and kept where only this account can read it."""
    if workspace.settings.token:
        return workspace.settings.token.get_secret_value()
    path = workspace.settings.data_dir / "token"
    if not path.exists() or not path.read_text().strip():
        with open(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as stream:  # noqa: PTH123
            stream.write(secrets.token_urlsafe(32))
    return path.read_text().strip()


def owner(workspace: Workspace) -> User:
    """Also whoever runs commands on the machine itself."""
    with workspace.db.read() as session:
        row = session.scalars(select(UserRow).where(UserRow.name == OWNER_NAME)).one()
        return User(row.id, row.name)


def user_for_token(workspace: Workspace, token: str) -> User | None:
    matches = hmac.compare_digest(token.encode(errors="replace"), owner_token(workspace).encode())
    return owner(workspace) if matches else None


def sign_in(workspace: Workspace, user: User) -> str:
    """The secret for the browser's cookie."""
    secret, now = secrets.token_urlsafe(32), utc_now()
    with workspace.db.write() as session:
        session.execute(delete(SignInRow).where(SignInRow.expires_at < now))
        digest = _cookie_digest(workspace, secret)
        session.add(SignInRow(user_id=user.id, digest=digest, expires_at=now + SIGN_IN_LIFE))
    return secret


def user_for_cookie(workspace: Workspace, secret: str) -> User | None:
    valid = (
        SignInRow.digest == _cookie_digest(workspace, secret),
        SignInRow.expires_at > utc_now(),
    )
    with workspace.db.read() as session:
        row = session.scalar(select(UserRow).join(SignInRow).where(*valid))
        return User(row.id, row.name) if row else None


def _cookie_digest(workspace: Workspace, secret: str) -> str:
    """Keyed by the token, so that changing the token signs every browser out."""
    key = owner_token(workspace).encode()
    return hmac.new(key, secret.encode(errors="replace"), hashlib.sha256).hexdigest()
