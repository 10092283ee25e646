"""EEG bands and SpO2 before, during and after each event (Faria et al. 2021)."""

from analysis.physiology.windows.cohort import CohortWindows, measure_cohort
from analysis.physiology.windows.night import NightWindows, measure_night
from analysis.physiology.windows.summary import summarise

__all__ = ["CohortWindows", "NightWindows", "measure_cohort", "measure_night", "summarise"]
