"""Whether two detectors do well on the same patients."""

from dataclasses import dataclass
from itertools import combinations

from analysis.results.missing import Missing
from analysis.studies.descriptions.inference import Correlation, correlate
from analysis.studies.study import Study


@dataclass(frozen=True)
class DetectorPair:
    first: str
    second: str
    correlation: Correlation | Missing


def correlate_mccs(study: Study) -> list[DetectorPair]:
    mccs = {name: evaluation.per_patient for name, evaluation in study.detectors.items()}
    return [DetectorPair(a, b, correlate(mccs[a], mccs[b])) for a, b in combinations(mccs, 2)]
