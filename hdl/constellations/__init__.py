"""Decisions on PAM and QAM."""
