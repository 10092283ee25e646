"""Seeded nights in which the truth is known, for the demo, the tests and the benchmarks."""

from analysis.datasets.synthetic.assembly import synthetic_night
from analysis.datasets.synthetic.cohort import cohort_plans, demo_plans, write_demo_cohort
from analysis.datasets.synthetic.plan import ALL_SENSORS, DEFAULT_SENSORS, DERIVATIONS, NightPlan
from analysis.datasets.synthetic.writing import write_night

__all__ = [
    "ALL_SENSORS",
    "DEFAULT_SENSORS",
    "DERIVATIONS",
    "NightPlan",
    "cohort_plans",
    "demo_plans",
    "synthetic_night",
    "write_demo_cohort",
    "write_night",
]
