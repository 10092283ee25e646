"""Detectors cross-validated on a cohort, with no patient on both sides of a fold."""
