"""Parallel concatenated codes, and the LTE turbo decoder."""
