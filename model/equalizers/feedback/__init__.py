"""Decision feedback for ``wl-lms``: the filter over past decisions, and its theory."""
