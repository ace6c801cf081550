"""Decision feedback for ``wl-lms``."""
