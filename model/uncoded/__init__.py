"""Modulation with no code: the slicer and its link."""
