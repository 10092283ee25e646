"""What a study is asked to do."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from analysis.detectors.registry import detectors_named
from analysis.night import InputError

# Above this many patients, leaving one out at a time would take too long.
MOST_LEFT_OUT_SINGLY = 30
USUAL_FOLDS = 10


class Control(StrEnum):
    SHUFFLE = "shuffle"
    STAGE_SHUFFLE = "stage-shuffle"
    POOLED = "pooled"
    POOLED_SHUFFLE = "pooled-shuffle"

    @property
    def caption(self) -> str:
        return {
            Control.SHUFFLE: "Labels shuffled",
            Control.STAGE_SHUFFLE: "Labels shuffled within stage",
            Control.POOLED: "Pooled split of epochs",
            Control.POOLED_SHUFFLE: "Pooled split, labels shuffled",
        }[self]

    @property
    def pooled(self) -> bool:
        return self in (Control.POOLED, Control.POOLED_SHUFFLE)


@dataclass(frozen=True)
class StudySettings:
    # All of them if empty.
    detectors: tuple[str, ...] = ()
    controls: tuple[Control, ...] = tuple(Control)
    # Whose controls are run. If empty, as in Zhang et al.: the shuffles on eeg-stage-forest and
    # the pooled split on eeg-forest, or on the first trainable detector where those are absent.
    controlled: tuple[str, ...] = ()
    # None leaves one patient out, or makes ten folds of a large cohort.
    folds: int | None = None
    # Shuffle within wake, REM and NREM, as Barnes et al. did, not within the five stages.
    three_stages: bool = False
    seed: int = 0

    def check(self) -> None:
        detectors_named([*self.detectors, *self.controlled])
        if self.folds is not None and self.folds < 2:
            raise InputError("A study needs at least 2 folds.")
        if not 0 <= self.seed < 2**31:
            raise InputError("The seed must be a whole number from 0 to 2,147,483,647.")


def controls_named(names: Sequence[str]) -> tuple[Control, ...]:
    """All of them if none is named. The pooled split brings its own shuffle along."""
    if unknown := set(names) - {"none", *Control}:
        raise InputError(
            f"There is no control called {min(unknown)}: choose from {', '.join(Control)} or none."
        )
    wanted = {*names, *[Control.POOLED_SHUFFLE] * (Control.POOLED in names)}
    return tuple(control for control in Control if control in wanted or not names)
