"""How far two sets of timed events agree (Kokkalas et al. 2021, and one-to-one F1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from analysis.measures.agreement import share
from analysis.night import Event

MATCHING_IOU = 0.3
# An event without a duration still happened somewhere.
_SHORTEST_S = 0.001


@dataclass(frozen=True)
class EventMatch:
    scored: int = 0
    predicted: int = 0
    # Scored events that a predicted one overlaps, and predicted events that overlap a scored one.
    found: int = 0
    right: int = 0
    # One-to-one pairs with an intersection over union of at least 0.3.
    pairs: int = 0

    def __add__(self, other: "EventMatch") -> "EventMatch":
        return EventMatch(*(count + vars(other)[name] for name, count in vars(self).items()))

    @property
    def sensitivity(self) -> float | None:
        return share(self.found, self.scored)

    @property
    def ppv(self) -> float | None:
        return share(self.right, self.predicted)

    @property
    def f1(self) -> float | None:
        """Any overlap flatters long events, so this counts only the one-to-one pairs."""
        return share(2 * self.pairs, self.scored + self.predicted)


def overlaps(one: Sequence[Event], other: Sequence[Event]) -> list[tuple[int, int, float]]:
    """For each pair that shares some time: the two indices, and their intersection over union."""
    starts = np.array([event.onset_s for event in other])
    ends = starts + np.maximum([event.duration_s for event in other], _SHORTEST_S)
    found = []
    for index, event in enumerate(one):
        start, end = event.onset_s, event.onset_s + max(event.duration_s, _SHORTEST_S)
        shared = np.minimum(end, ends) - np.maximum(start, starts)
        for partner in np.flatnonzero(shared > 1e-6).tolist():
            union = max(end, ends[partner]) - min(start, starts[partner])
            found.append((index, partner, float(shared[partner] / union)))
    return found


def match_events(scored: Sequence[Event], predicted: Sequence[Event]) -> EventMatch:
    touching = overlaps(scored, predicted)
    close = [(row, column) for row, column, iou in touching if iou >= MATCHING_IOU - 1e-9]
    pairs = 0
    if close:
        rows, columns = np.array(close, dtype=np.int32).T
        graph = csr_array((np.ones(len(close)), (rows, columns)))
        pairs = int(np.count_nonzero(maximum_bipartite_matching(graph) >= 0))
    found, right = ({pair[side] for pair in touching} for side in (0, 1))
    return EventMatch(len(scored), len(predicted), len(found), len(right), pairs)
