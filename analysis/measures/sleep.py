"""Sleep time and its division into stages."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

from analysis.night import EPOCH_S, SLEEP_STAGES, Night, Scoring, Stage


@dataclass(frozen=True)
class StageTimes:
    epochs: Mapping[Stage, int]

    def minutes(self, *stages: Stage) -> float:
        return sum(self.epochs[stage] for stage in stages) * EPOCH_S / 60

    @property
    def sleep_min(self) -> float:
        return self.minutes(*SLEEP_STAGES)

    def share_of_sleep(self, stage: Stage) -> float | None:
        if stage not in SLEEP_STAGES or not self.sleep_min:
            return None
        return self.minutes(stage) / self.sleep_min


def stage_times(scoring: Scoring, epoch_count: int) -> StageTimes:
    """Epochs that the scoring does not reach are unscored."""
    return _tallied(scoring.stages[:epoch_count], epoch_count)


def analysed_stage_times(night: Night, staging: Scoring) -> StageTimes:
    """Epochs outside the part to analyse are not counted, not even as unscored."""
    analysed = night.analysed_epochs.tolist()
    return _tallied(list(compress(staging.stages, analysed)), sum(analysed))


def _tallied(stages: Sequence[Stage], epoch_count: int) -> StageTimes:
    counts = Counter(stages)
    counts[Stage.UNSCORED] += epoch_count - len(stages)
    return StageTimes({stage: counts[stage] for stage in Stage})
