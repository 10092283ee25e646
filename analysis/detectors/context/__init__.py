"""Breathing events from the cycle of suppression and arousal that they leave in one EEG."""

from analysis.detectors.context.detector import Context

__all__ = ["Context"]
