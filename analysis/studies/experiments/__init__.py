"""Experiments that show what a detector has learned (Barnes et al. 2022)."""
