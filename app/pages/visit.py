"""Who a callback is working for. Dash hands callbacks only their inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from app.services.people import Right, User
from app.services.workspace import Workspace

T = TypeVar("T")


@dataclass(frozen=True)
class Visit:
    workspace: Workspace
    user: User

    def only(self, right: Right, control: T) -> T | None:
        """Hides a control that this user could not use."""
        return control if self.user.may(right) else None


_current: ContextVar[Visit] = ContextVar("visit")


@contextmanager
def visiting(visit: Visit) -> Iterator[None]:
    token = _current.set(visit)
    try:
        yield
    finally:
        _current.reset(token)


def current_visit() -> Visit:
    return _current.get()
