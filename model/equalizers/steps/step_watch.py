"""Warning of a ``step_shift`` that takes ``wl-lms`` past its stability bound, on any engine.

Fixed point saturates where floating point would overflow, so its divergence has no other sign.
"""

import math

import numpy as np

from ...core import Engine
from ...errors import warn
from ...ports import Beats, LooseBeats, cut, join, length_of
from ..params.lms import NOMINAL_STEP_SHIFT, WlLmsParams
from ..params.signals import derotate
from .stability import safe_step_setting, stable_step, step_bound

RESTING_SHIFT_ADVICE = (
    f"Give step_shift={NOMINAL_STEP_SHIFT} for the step itself: a field that is left out is 0,"
    f" which means {2**NOMINAL_STEP_SHIFT} times the step."
)
_FEWEST, _BLOCK = 32, 1024  # beats that show a signal's power, and its spectrum
_DOUBT = 1.2  # so few samples overstate the strongest mode, and so understate the bound
_WATCHED = ("re", "im", "step_shift", "freeze", "load", "read")


class StepWatch:
    """An engine that looks at its input first. It warns once, until it is reset."""

    def __init__(self, engine: Engine, params: WlLmsParams, in_integers: bool) -> None:
        self._engine, self._params = engine, params
        self._unit = float(params.sample.to_real(1)) if in_integers else 1.0
        self._forget()

    def reset(self) -> None:
        self._engine.reset()
        self._forget()

    def _forget(self) -> None:
        self._held: list[Beats] = []
        self._count, self._due, self._warned = 0, _FEWEST, False

    def process(self, beats: LooseBeats) -> Beats:
        if not self._warned:
            full = self._params.ports.i.complete(beats)
            self._watch({name: full[name] for name in _WATCHED})
        return self._engine.process(beats)

    def _watch(self, beats: Beats) -> None:
        """Short calls are gathered, and looked at each time that their number has doubled."""
        self._count += length_of(beats)
        if self._count >= self._due:
            self._judge(join([*self._held, beats]) if self._held else beats)
            self._due = min(2 * self._count, _BLOCK)
        if self._count >= _BLOCK:
            self._held, self._count = [], 0
        else:
            self._held.append({name: values.copy() for name, values in beats.items()})

    def _judge(self, beats: Beats) -> None:
        for first in self._suspect_blocks(beats):
            block = cut(beats, first, first + _BLOCK)
            samples, shifts = self._unit * (block["re"] + 1j * block["im"]), block["step_shift"]
            samples = derotate(samples) if self._params.signal.offset else samples
            adapting = (block["freeze"] == 0) & (block["load"] == 0) & (block["read"] == 0)
            if np.count_nonzero(adapting) < _FEWEST:
                continue
            # A large step does no harm in a few beats.
            shift = float(np.sort(shifts[adapting])[_FEWEST - 1])
            limit = self._limit(samples[adapting])
            if 0 < _DOUBT * limit < self._params.max_step * 2**-shift:
                self._warn(shift, limit)
                return

    def _suspect_blocks(self, beats: Beats) -> list[int]:
        """The starts of the blocks most likely to be unstable, found by their power alone."""
        p, length = self._params, length_of(beats)
        size = min(_BLOCK, length)
        starts = np.append(np.arange(0, length - size, size), length - size)
        energy = np.zeros(len(starts))
        for name in ("re", "im"):
            whole = beats[name][: length // size * size].reshape(length // size, -1)
            energy[: len(whole)] += np.einsum("ij,ij->i", whole, whole, dtype=float)
            energy[len(whole) :] += np.sum(np.square(beats[name][-size:], dtype=float))
        shifts = np.minimum.reduceat(beats["step_shift"], starts).astype(float)
        frozen = np.minimum.reduceat(beats["freeze"], starts) != 0
        power = self._unit**2 * energy / (size * p.samples_per_symbol)
        loads = np.where(frozen, 0, p.max_step * 2**-shifts * power)
        # The worst signal has all its power in one mode.
        worst = step_bound(np.pad([2.0 * p.taps], (0, 2 * p.taps - 1)), p.update_delay)
        if p.feedback_taps:
            # Decisions keep their power however quiet the samples are.
            loads += np.where(frozen, 0, p.max_step * 2**-shifts * worst / self._limit_in_silence())
        return [int(starts[n]) for n in np.argsort(-loads)[:4] if loads[n] > worst]

    def _limit_in_silence(self) -> float:
        p = self._params
        return step_bound(np.zeros(2 * p.taps), p.update_delay, p.feedback_powers)

    def _limit(self, samples: np.ndarray) -> float:
        """Too few samples to show their spectrum are taken as white, which is the most stable."""
        p = self._params
        if len(samples) >= _BLOCK // 2:
            return stable_step(samples, p.taps, p.update_delay, p.feedback_powers)
        white = np.full(2 * p.taps, np.mean(np.abs(samples) ** 2))
        return step_bound(white, p.update_delay, p.feedback_powers)

    def _warn(self, shift: float, limit: float) -> None:
        p, self._warned = self._params, True
        least = math.ceil(math.log2(p.max_step / limit))
        cure = (
            f"{RESTING_SHIFT_ADVICE} From step_shift={least} up it is stable."
            if least <= NOMINAL_STEP_SHIFT
            else f"Scale the samples to a mean power of {p.signal.pam.energy:g}, or give"
            f" step_shift={NOMINAL_STEP_SHIFT} and try {safe_step_setting(limit)}."
        )
        warn(
            f"step_shift={shift:g} makes the step {p.max_step * 2**-shift:.3g}, and on these"
            f" samples the equalizer is stable only below {limit:.3g}. {cure}"
        )
