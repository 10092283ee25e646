"""Readers of signals, one module for each format, and what they share."""
