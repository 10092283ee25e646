"""One figure of a clinical report."""

from collections.abc import Callable
from dataclasses import dataclass

from analysis.night import UnavailableError

PER_HOUR = "/h"

# A value and its footing.
Figure = tuple[float, str]


@dataclass(frozen=True)
class Index:
    key: str
    label: str
    group: str
    unit: str
    value: float | None
    # Rule, count and denominator or, without a value, why it cannot be known.
    footing: str
    decimals: int = 1


def measured(
    key: str, label: str, group: str, unit: str, measure: Callable[[], Figure], decimals: int = 1
) -> Index:
    """A measure that is unavailable keeps its place, with the reason as its footing."""
    try:
        value, footing = measure()
    except UnavailableError as reason:
        return Index(key, label, group, unit, None, str(reason), decimals)
    return Index(key, label, group, unit, float(value), footing, decimals)


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
