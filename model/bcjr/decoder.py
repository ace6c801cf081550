"""The float and bit-true engines of ``bcjr``. A frame's outputs fall due with its last step."""

import itertools

import numpy as np
from scipy.special import logsumexp

from ..arithmetic.fixed import round_half_up
from ..arithmetic.jit import kernel
from ..codes.llr import CERTAIN, bounded
from ..codes.whole_frames import WholeFrames
from ..ports import Beats, LooseBeats
from .forward_backward import ALGORITHMS, soft_outputs
from .params import BcjrParams
from .steps import StepFinder
from .window import decode_frame


class _Bcjr:
    """What both engines do with the stream: load means, and gather steps into frames."""

    _kind: type

    def __init__(self, params: BcjrParams) -> None:
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._means = np.zeros(self.params.trellis.edges, self._kind)
        self._frames, self._finder = WholeFrames(), StepFinder()

    def process(self, beats: LooseBeats) -> Beats:
        steps, bounds = self._frames.take(self._steps(self._checked(beats)))
        llrs, distances = steps["llrs"], steps["distances"]
        extrinsics, edges = np.empty_like(llrs), np.empty_like(distances)
        for frame in itertools.starmap(slice, itertools.pairwise(bounds)):
            self._decode(llrs[frame], distances[frame], extrinsics[frame], edges[frame])
        bit = (extrinsics[:, 0] + llrs[:, 0] < 0).astype(np.int8)
        extrinsics = self._narrowed(extrinsics)
        if self.params.equalizes:
            found = {"edges": self._narrowed(edges)}
        else:
            found = {"code_extrinsic": extrinsics[:, 1:]}
        last = steps["last"].astype(np.int8)
        return {"bit": bit, "extrinsic": extrinsics[:, 0], **found, "last": last}

    def _steps(self, beats: Beats) -> Beats:
        if not self.params.equalizes:
            llrs = np.empty((len(beats["prior"]), 1 + beats["soft"].shape[1]), self._kind)
            llrs[:, 0], llrs[:, 1:] = beats["prior"], beats["soft"]
            distances = np.empty((len(llrs), 0), self._kind)
            return {"llrs": llrs, "distances": distances, "last": beats["last"]}
        samples, is_step = beats["sample"].astype(self._kind), self._finder.steps(beats)
        errors, start = [], 0
        for load in np.flatnonzero(beats["load"]):
            errors.append(samples[start : load + is_step[load], None] - self._means)
            self._means[beats["edge"][load]], start = samples[load], load + 1
        final = samples[start:, None] - self._means
        return {
            "llrs": beats["prior"][is_step, None].astype(self._kind),
            "distances": self._distances(np.concatenate([*errors, final])),
            "last": beats["last"][is_step],
        }

    def _checked(self, beats: LooseBeats) -> Beats:
        raise NotImplementedError

    def _distances(self, errors: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _decode(
        self, llrs: np.ndarray, distances: np.ndarray, extrinsics: np.ndarray, edges: np.ndarray
    ) -> None:
        raise NotImplementedError

    def _narrowed(self, values: np.ndarray) -> np.ndarray:
        return values


class FloatBcjr(_Bcjr):
    """Over the whole frame, with no windows."""

    _kind = np.float64

    def _checked(self, beats: LooseBeats) -> Beats:
        layout = self.params.ports.i
        full = layout.complete(beats)
        return {name: bounded(v) if layout[name].real else v for name, v in full.items()}

    def _distances(self, errors: np.ndarray) -> np.ndarray:
        return np.square(errors, out=errors)

    def _decode(
        self, llrs: np.ndarray, distances: np.ndarray, extrinsics: np.ndarray, edges: np.ndarray
    ) -> None:
        params, trellis = self.params, self.params.trellis
        likelihoods = -distances if params.equalizes else np.empty((0, trellis.edges))
        extrinsics[:], shares = soft_outputs(
            *(trellis.source, trellis.target, params.section.labels, llrs, likelihoods),
            *(params.terminated, ALGORITHMS.index(params.algorithm), llrs.shape[1]),
        )
        if not params.equalizes:
            return
        if params.algorithm == "map":
            np.log(np.maximum(shares, np.finfo(float).tiny), out=edges)
        else:
            merge = logsumexp if params.algorithm == "log-map" else np.max
            edges[:] = np.maximum(shares - merge(shares, axis=1, keepdims=True), -CERTAIN)


class FixedBcjr(_Bcjr):
    _kind = np.int32

    def _checked(self, beats: LooseBeats) -> Beats:
        return self.params.ports.i.integers(beats)

    def _distances(self, errors: np.ndarray) -> np.ndarray:
        params = self.params
        return _distances(errors, params.distance_shift, params.extrinsic.high)

    def _decode(
        self, llrs: np.ndarray, distances: np.ndarray, extrinsics: np.ndarray, edges: np.ndarray
    ) -> None:
        params, section = self.params, self.params.section
        start, end = section.boundary(True), section.boundary(params.terminated)
        decode_frame(section.tables, llrs, distances, start, end, params.window, extrinsics, edges)
        extrinsics -= llrs
        np.negative(edges, out=edges)

    def _narrowed(self, values: np.ndarray) -> np.ndarray:
        word = self.params.extrinsic
        return values.clip(word.low, word.high, out=values).astype(word.dtype)


@kernel
def _distances(errors: np.ndarray, shift: int, most: int) -> np.ndarray:
    for step in range(len(errors)):
        for edge in range(errors.shape[1]):
            errors[step, edge] = min(round_half_up(errors[step, edge] ** 2, shift), most)
    return errors
