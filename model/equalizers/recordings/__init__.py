"""Equalizing recordings."""
