"""A study's findings as sections."""
