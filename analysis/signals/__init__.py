"""Filters, subbands, entropy, spectra, oximetry and signal quality."""
