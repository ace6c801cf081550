"""Parameters of the ``bcjr`` core, and the LLR formats that it shares with ``turbo``."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arithmetic.fixed import Format
from ..codes.convolutional import ConvolutionalCode, parse_code, preset_of, warn_of_notation
from ..codes.llr import soft_format
from ..codes.trellis import Trellis
from ..core import CoreParams
from ..errors import InputError
from ..ports import BITS, FLAG, LLRS, SAMPLES, Beats, Field, Layout, Ports, counter
from ..settings import setting
from .forward_backward import ALGORITHMS
from .isi import isi_trellis
from .section import Section, log_map_correction
from .steps import StepFinder

WINDOWS = (8, 16, 32, 64, 128, 256)
_MOST_STATES_IN_HARDWARE = 64


@dataclass(frozen=True, kw_only=True)
class SoftOutputParams(CoreParams):
    """All LLRs are true ones, in nats, with the same number of fraction bits."""

    algorithm: str = setting("max-log", "How paths are merged", choices=ALGORITHMS)
    soft_bits: int = setting(6, "Bits of a channel LLR", low=3, high=8)
    extrinsic_width: int = setting(
        lambda params: params.soft_bits + 1, "Bits of a prior or extrinsic LLR", low=3, high=10
    )

    @property
    def soft(self) -> Format:
        """Further bits go to precision and to range in turn."""
        return soft_format(self.soft_bits, (self.soft_bits - 2) // 2)

    @property
    def extrinsic(self) -> Format:
        return soft_format(self.extrinsic_width, self.soft.fraction)

    @property
    def runs_in_hardware(self) -> bool:
        try:
            self.require_hardware()
        except InputError:
            return False
        return True


def _window(params: "BcjrParams") -> int:
    return 32 if params.trellis.states <= 16 else 64


@dataclass(frozen=True, kw_only=True)
class BcjrParams(SoftOutputParams):
    """A soft-output decoder of ``code``; or with ``taps`` above 1, a MAP equalizer of BPSK."""

    core = "bcjr"

    code: str = setting("13,15/13", "A preset, or octal generators; feedback follows a slash")
    termination: str = setting(
        "zero", "Whether a frame ends in state 0 or anywhere", choices=("zero", "truncated")
    )
    taps: int = setting(1, "Above 1, equalize a channel this long and use no code", low=1, high=7)
    window: int = setting(_window, "Steps in a window, and in its training run", choices=WINDOWS)
    sample_width: int = setting(10, "Bits of a sample or edge mean (equalizer)", low=7, high=14)

    def check(self) -> None:
        super().check()
        warn_of_notation(self.convolutional)
        preset = preset_of(self.code)
        if preset.puncture != "none" or preset.termination != "zero":
            raise InputError(
                f"bcjr neither punctures nor bites the tail, as {self.code} does."
                f" Give the generators alone: code={preset.generators}."
            )

    def require_hardware(self) -> None:
        if self.algorithm == "map":
            raise InputError("algorithm=map runs in float only. Use max-log or log-map.")
        if self.trellis.states > _MOST_STATES_IN_HARDWARE:
            raise InputError(
                f"In fixed point bcjr takes up to {_MOST_STATES_IN_HARDWARE} states, and"
                f" {self.code} has {self.trellis.states}. Use the float engine or a shorter code."
            )

    @property
    def equalizes(self) -> bool:
        return self.taps > 1

    @property
    def terminated(self) -> bool:
        return self.termination == "zero"

    @property
    def convolutional(self) -> ConvolutionalCode:
        return parse_code(self.code)

    @property
    def trellis(self) -> Trellis:
        return isi_trellis(self.taps) if self.equalizes else self.convolutional.trellis

    @property
    def sample(self) -> Format:
        return Format(self.sample_width, self.sample_width - 5)

    @property
    def distance_shift(self) -> int:
        """The bits that a squared sample drops to become an LLR."""
        return 2 * self.sample.fraction - self.soft.fraction

    @cached_property
    def section(self) -> Section:
        """The labels are the input bit, and then any code bits."""
        trellis, prior_range = self.trellis, self.extrinsic.high + 1
        correction = log_map_correction(self.soft.fraction) if self.algorithm == "log-map" else ()
        if self.equalizes:  # a distance saturates as an extrinsic does
            return Section(trellis, trellis.input.reshape(-1, 1), 2 * prior_range, correction)
        soft_range = self.convolutional.outputs * (self.soft.high + 1)
        labels = np.column_stack([trellis.input, trellis.output])
        return Section(trellis, labels, prior_range + soft_range, correction)

    @cached_property
    def ports(self) -> Ports:
        llr, edges, outputs = self.extrinsic, self.trellis.edges, self.convolutional.outputs
        if self.equalizes:
            given = [
                Field(
                    "sample",
                    self.sample,
                    "Sample over sqrt(2 variance), or a mean",
                    real=True,
                    carries=SAMPLES,
                ),
                Field("load", FLAG, "No step: `sample` becomes the mean of `edge`", rest=0),
                Field("edge", counter(edges - 1), "The edge to load", rest=0),
            ]
            found = Field("edges", llr, "Log posterior of each edge", edges, real=True)
        else:
            given = [
                Field("soft", self.soft, "LLR of each code bit", outputs, real=True, carries=LLRS)
            ]
            found = Field("code_extrinsic", llr, "Posterior less `soft`", outputs, real=True)
        last = Field("last", FLAG, "The frame's last step")
        return Ports(
            Layout(
                Field("prior", llr, "Prior LLR of the input bit", real=True, rest=0), *given, last
            ),
            Layout(
                Field("bit", FLAG, "The likelier input bit", carries=BITS),
                Field("extrinsic", llr, "Its posterior LLR less `prior`", real=True, carries=LLRS),
                found,
                last,
            ),
        )

    def values_in_frame(self, bits: int | None) -> int | None:
        if bits is None or self.equalizes:
            return None
        code = self.convolutional
        return code.outputs * (bits + code.memory * self.terminated)

    def load_beats(self, means: np.ndarray) -> Beats:
        """The beats that load one mean for each edge of :attr:`trellis`."""
        return self.ports.i.complete({"sample": means, "load": 1, "edge": np.arange(len(means))})

    def output_counter(self) -> Callable[[Beats], int]:
        waiting, finder = 0, StepFinder()

        def count(beats: Beats) -> int:
            nonlocal waiting
            last = beats["last"][finder.steps(beats)] if self.equalizes else beats["last"]
            due = waiting + int(np.flatnonzero(last)[-1]) + 1 if last.any() else 0
            waiting += len(last) - due
            return due

        return count
