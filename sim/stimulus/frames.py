"""Frames of the wrong length, for every core whose input has ``last``."""

import numpy as np

from ...model.ports import Beats, join, length_of

# The name of the case that every such core has.
EARLY_OR_LATE = "frames that end early or late"


def resized(frame: Beats, length: int) -> Beats:
    """``frame`` cut short, or repeated, to ``length`` beats, with ``last`` on the final one."""
    places = np.arange(length)
    beats = {name: values[places % len(values)] for name, values in frame.items()}
    return beats | {"last": places == length - 1}


def early_and_late(frame: Beats) -> Beats:
    """``frame`` short and long by one beat and by many, and as a single beat; then as it is."""
    whole = length_of(frame)
    lengths = (whole - 1, whole + 1, 1, 1, whole // 2 + 1, 2 * whole + 3, whole)
    return join(resized(frame, max(length, 1)) for length in lengths)
