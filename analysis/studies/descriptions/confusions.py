"""Confusion matrices, overall and within wake, REM and NREM (Barnes et al. 2022)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from analysis.measures.agreement import Confusion, share
from analysis.results.missing import Missing
from analysis.studies.controls import STAGE_GROUPS
from analysis.studies.descriptions.inference import Spread, spread
from analysis.studies.evaluation import Evaluation

OVERALL = "overall"


@dataclass(frozen=True)
class Matrix:
    counts: Confusion
    # By "tp", "fn", "fp" and "tn": the cell's share of its row of the reference, over the folds
    # that have such epochs.
    row_shares: dict[str, Spread | Missing]


def describe_confusions(evaluation: Evaluation) -> dict[str, Matrix | Missing]:
    outcomes = evaluation.outcomes
    found = {OVERALL: _matrix([(outcome.fold, outcome.confusion) for outcome in outcomes])}
    for group in STAGE_GROUPS:
        own = [(o.fold, o.by_stage[group]) for o in outcomes if group in o.by_stage]
        found[group] = _matrix(own) if own else Missing("no night has sleep stages")
    return found


def _matrix(nights: Sequence[tuple[int, Confusion]]) -> Matrix | Missing:
    folds: dict[int, Confusion] = defaultdict(Confusion)
    for fold, counts in nights:
        folds[fold] += counts
    total = sum(folds.values(), Confusion())
    if not total.total:
        return Missing("no such epoch was assessed")
    shares: dict[str, Spread | Missing] = {}
    for label, row in (("positive", ("tp", "fn")), ("negative", ("fp", "tn"))):
        for cell in row:
            own = (share(c[cell], c[row[0]] + c[row[1]]) for c in map(vars, folds.values()))
            shares[cell] = spread(own) or Missing(f"the reference has no {label} epoch")
    return Matrix(total, shares)
