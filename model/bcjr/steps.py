"""Which of the equalizer's beats are trellis steps."""

import numpy as np

from ..ports import Beats


class StepFinder:
    """A beat that loads a mean is no step, unless its ``last`` finds a frame open.

    It is then also that frame's final step, so that ``last`` always ends a frame.
    """

    def __init__(self) -> None:
        self._open = False

    def steps(self, beats: Beats) -> np.ndarray:
        is_step = beats["load"] == 0
        ends = np.flatnonzero(beats["last"])
        so_far = np.cumsum(np.append(self._open, is_step))
        # The steps of each frame that ends here, and then of the one that is left.
        lengths = np.diff(so_far[ends + 1], prepend=0, append=so_far[-1])
        is_step[ends] = lengths[:-1] > 0
        self._open = bool(lengths[-1])
        return is_step
