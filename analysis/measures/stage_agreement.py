"""How far two hypnograms agree."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.agreement import share
from analysis.night import SCORED_STAGES, Stage


@dataclass(frozen=True)
class StageAgreement:
    # Epochs, with the first scoring's stage by row and the other's by column: W, N1, N2, N3, R.
    matrix: tuple[tuple[int, ...], ...]

    @property
    def epochs(self) -> int:
        return int(np.sum(self.matrix))

    @property
    def accuracy(self) -> float | None:
        return share(int(np.trace(self.matrix)), self.epochs)

    @property
    def kappa(self) -> float | None:
        """Cohen's; None where both give one and the same stage throughout."""
        by_chance = int(np.sum(self.matrix, axis=0) @ np.sum(self.matrix, axis=1))
        observed = int(np.trace(self.matrix)) * self.epochs
        return share(observed - by_chance, self.epochs**2 - by_chance)


def stage_agreement(one: Sequence[Stage], other: Sequence[Stage]) -> StageAgreement:
    """Over the epochs that both scored."""
    pairs = Counter(zip(one, other, strict=False))
    return StageAgreement(tuple(tuple(pairs[a, b] for b in SCORED_STAGES) for a in SCORED_STAGES))
