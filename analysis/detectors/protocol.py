"""What a method must offer to appear on the night page, in studies and on the command line."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from analysis.measures.labels import Labels
from analysis.night import Night, Scoring
from analysis.night.cache import Arrays


@dataclass(frozen=True, eq=False)
class Parameters:
    """What fitting learned: plain arrays and JSON values, so that storing them runs no code."""

    arrays: Arrays = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Example:
    """A night to learn from. Fitting must go by `labels` alone, since controls shuffle them."""

    night: Night
    labels: Labels


@dataclass(frozen=True)
class TrainingPlan:
    seed: int = 0
    # The derivations that every night of the cohort has; if empty, each night's most central.
    eeg: tuple[str, ...] = ()
    muscle: tuple[str, ...] = ()


class Detector(Protocol):
    @property
    def name(self) -> str:
        """As on the command line, such as "eeg-forest"."""

    @property
    def description(self) -> str:
        """One sentence for a clinician: what it looks at, and whose method it is."""

    @property
    def uses_stages(self) -> bool:
        """If so, it is run again when the night is restaged."""

    def require(self, night: Night) -> None:
        """Raise UnavailableError, with the reason, if the night lacks what it needs."""

    def detect(self, night: Night, parameters: Parameters) -> Scoring:
        """`parameters` is empty for a detector that is not `Trainable`."""


@runtime_checkable
class Trainable(Detector, Protocol):
    def fit(self, examples: Sequence[Example], plan: TrainingPlan) -> Parameters: ...

    def check(self, parameters: Parameters) -> None:
        """Raise ValueError or KeyError if `fit` could not have made them."""


def reads_breathing(detector: Detector) -> bool:
    """One that does may say so, and is then not suspected of seeing only stage or muscle."""
    return bool(getattr(detector, "reads_breathing", False))
