"""How far two scorings agree, epoch by epoch."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.measures.labels import Labels


@dataclass(frozen=True)
class Confusion:
    """Counts of epochs. A figure is None where its denominator is empty."""

    tp: int = 0
    fp: int = 0
    fn: int = 0
    tn: int = 0

    def __add__(self, other: "Confusion") -> "Confusion":
        return Confusion(
            self.tp + other.tp, self.fp + other.fp, self.fn + other.fn, self.tn + other.tn
        )

    @property
    def total(self) -> int:
        return self.tp + self.fp + self.fn + self.tn

    @property
    def mcc(self) -> float | None:
        """None if the reference has one class; 0 if only the answer has."""
        in_reference = (self.tp + self.fn) * (self.tn + self.fp)
        in_answer = (self.tp + self.fp) * (self.tn + self.fn)
        if not in_reference:
            return None
        if not in_answer:
            return 0.0
        return (self.tp * self.tn - self.fp * self.fn) / math.sqrt(in_reference * in_answer)

    @property
    def why_no_mcc(self) -> str:
        if not self.total:
            return "no epoch was assessed by both"
        if not self.tp + self.fn:
            return "the reference has no positive epoch"
        return "" if self.tn + self.fp else "the reference has no negative epoch"

    @property
    def accuracy(self) -> float | None:
        return share(self.tp + self.tn, self.total)

    @property
    def sensitivity(self) -> float | None:
        return share(self.tp, self.tp + self.fn)

    @property
    def specificity(self) -> float | None:
        return share(self.tn, self.tn + self.fp)


def share(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def confusion(reference: Labels, answer: Labels) -> Confusion:
    """Over the epochs that neither excludes."""

    def count(scored: int, answered: int) -> int:
        return int(np.count_nonzero((reference == scored) & (answer == answered)))

    return Confusion(tp=count(1, 1), fp=count(0, 1), fn=count(1, 0), tn=count(0, 0))
