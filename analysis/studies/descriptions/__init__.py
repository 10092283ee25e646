"""A study's descriptive findings. What the data do not allow is `Missing`, with the reason."""

from analysis.studies.descriptions.export import describe_study

__all__ = ["describe_study"]
