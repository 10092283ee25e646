"""Readers of scorings, one module for each format, and what they share."""
