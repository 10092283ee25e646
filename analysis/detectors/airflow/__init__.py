"""Apneas and hypopneas from the breathing channels, by the AASM adult rules."""

from analysis.detectors.airflow.detector import Airflow
from analysis.detectors.airflow.rms import AirflowRms

__all__ = ["Airflow", "AirflowRms"]
