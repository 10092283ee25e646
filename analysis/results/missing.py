"""A figure that cannot be known is a reason, never a zero."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from analysis.night import UnavailableError

T = TypeVar("T")


@dataclass(frozen=True)
class Missing:
    reason: str


def attempt(measure: Callable[[], T]) -> T | Missing:
    try:
        return measure()
    except UnavailableError as reason:
        return Missing(str(reason))


def known(figure: T | Missing) -> T | None:
    return None if isinstance(figure, Missing) else figure
