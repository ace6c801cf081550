"""The slicer."""
