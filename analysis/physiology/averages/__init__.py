"""What EEG and muscle do, on average, when events start and end (Zhang et al. 2024)."""

from analysis.physiology.averages.cohort import CohortAverages, measure_cohort
from analysis.physiology.averages.night import Averages, NightAverages, measure_night
from analysis.physiology.averages.summary import summarise

__all__ = [
    "Averages",
    "CohortAverages",
    "NightAverages",
    "measure_cohort",
    "measure_night",
    "summarise",
]
