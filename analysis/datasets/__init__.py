"""Nights to work on without a lab's own files."""
