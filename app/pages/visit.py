"""Who a callback is working for. Dash hands callbacks only their inputs."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from app.services.access import User
from app.services.workspace import Workspace


@dataclass(frozen=True)
class Visit:
    workspace: Workspace
    user: User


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
