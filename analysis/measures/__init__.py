"""Figures that work on any scoring: labels, indices, agreement, event-triggered averages."""
