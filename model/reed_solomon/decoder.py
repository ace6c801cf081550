"""The Reed-Solomon decoder's model. Nothing in it is rounded, so one serves both engines."""

import numpy as np

from ..joining.framing import FrameCutter
from ..ports import Beats, LooseBeats, length_of
from .algebra import FAILED, correct
from .frames import frames_of, words_of
from .params import ReedSolomonParams


class FixedReedSolomon:
    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._cutter = FrameCutter(self.params.frame_bytes)
        self._unfinished = self.params.ports.i.zeros(0)

    def process(self, beats: LooseBeats) -> Beats:
        p, frames = self.params, self._take_frames(self.params.ports.i.integers(beats))
        received = np.zeros((len(frames), p.frame_bytes), np.uint8)
        for row, frame in zip(received, frames, strict=True):
            row[: length_of(frame)] = frame["data"]
        fits = np.array([length_of(f) == p.frame_bytes and f["last"][-1] for f in frames], bool)

        words = words_of(p, received[fits])
        counts = np.full((len(frames), p.interleave), FAILED)
        counts[fits] = correct(p, words).reshape(-1, p.interleave)
        received[fits] = frames_of(p, words)

        length = p.frame_data_bytes
        out = p.ports.o.zeros(len(frames) * length)
        out["data"][:] = received[:, :length].reshape(-1)
        out["last"][length - 1 :: length] = 1
        out["failed"][:] = np.repeat((counts == FAILED).any(axis=1), length)
        out["corrected"][:] = np.repeat(counts.sum(axis=1, where=counts != FAILED), length)
        if p.tag_bits:
            out["tag"][:] = np.repeat([frame["tag"][0] for frame in frames], length)
        return out

    def _take_frames(self, beats: Beats) -> list[Beats]:
        """The frames that ``beats`` end or fill, without any surplus."""
        frames, places = [], np.arange(length_of(beats))[:, None]
        for piece, ends in self._cutter.pieces({"values": places, "last": beats["last"]}):
            so_far = self._unfinished.items()
            self._unfinished = {name: np.append(old, beats[name][piece]) for name, old in so_far}
            if ends:
                frames.append(self._unfinished)
                self._unfinished = self.params.ports.i.zeros(0)
        return frames


class FloatReedSolomon(FixedReedSolomon):
    """The same: a finite field has no finer arithmetic."""
