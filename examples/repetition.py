"""A user's own core and link: the decoder of a repetition code, which adds up the copies of a bit.

rxcores ber repetition --plugin examples/repetition.py
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth import Module, Signal, signed

from rxcores import flows
from rxcores.flows import Core, CoreParams, Field, Format, Layout, Link, Outcome, Ports, setting

Beats = dict[str, np.ndarray]


@dataclass(frozen=True, kw_only=True)
class RepetitionParams(CoreParams):
    copies: int = setting(3, "Times that each bit is sent", low=2, high=16)
    soft_width: int = setting(6, "Bits of a soft value", low=3, high=12)

    @property
    def ports(self) -> Ports:
        soft = Format(self.soft_width, fraction=self.soft_width - 3)  # from -4 to 4
        return Ports(
            i=Layout(Field("soft", soft, "A bit's copies: positive for 0", self.copies, real=True)),
            o=Layout(Field("bit", Format(1, signed=False), "The decoded bit")),
        )


class RepetitionModel:
    """Adding rounds nothing, so one class is the float model and the bit-true model."""

    def __init__(self, params: RepetitionParams) -> None:
        self.inputs = params.ports.i

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: Beats) -> Beats:
        total = self.inputs.complete(beats)["soft"].sum(axis=1)
        return {"bit": (total < 0).astype(np.int8)}


class Repetition(Core):
    """Decides a bit by the sign of the sum of its copies, at a bit a clock.

    Parameters
    ----------
    params : RepetitionParams

    Members
    -------
    i : In(stream)
        ``soft``: ``copies`` signed words of ``soft_width`` bits. Every value is allowed.
    o : Out(stream)
        ``bit``: 1 where the sum is negative, ``latency`` clocks later unless stalled.

    The sum is wide enough never to overflow. Reset drops the bit that the output may hold.
    """

    latency = 1

    def __init__(self, params: RepetitionParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = Signal(signed(self.params.soft_width + (self.params.copies - 1).bit_length()))
        m.d.comb += total.eq(sum(self.i.payload.soft))
        # The output register takes a beat when it is empty, or is emptied in this clock.
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid)
            m.d.sync += self.o.payload.bit.eq(total < 0)
        return m


@dataclass(frozen=True, kw_only=True)
class RepetitionLink(RepetitionParams, Link):
    """BPSK in white noise."""

    k: int = setting(1024, "Bits in a frame", low=1, high=2**16)

    @property
    def frame_bits(self) -> int:
        return self.k

    @property
    def burst_bits(self) -> float:
        return 1  # errors come singly

    def transmit(self, ebn0_db: float, frames: int, rng: np.random.Generator) -> Beats:
        bits = rng.integers(0, 2, (frames, self.k))
        deviation = math.sqrt(self.copies / 10 ** (ebn0_db / 10) / 2)
        noise = rng.normal(0, deviation, (bits.size, self.copies))
        return {"bits": bits, "received": 1 - 2 * bits.reshape(-1, 1) + noise}

    def receive(self, trial: Beats, engines: Any) -> Outcome:
        decoder = engines.open(RepetitionParams.taken_from(self))
        decided = decoder.process({"soft": trial["received"]})["bit"].reshape(-1, self.k)
        return Outcome(errors=(decided != trial["bits"]).sum(axis=1))

    def bound(self, ebn0_db: float) -> float:
        """Repeating gains nothing in white noise: this is the rate of uncoded BPSK."""
        return math.erfc(math.sqrt(10 ** (ebn0_db / 10))) / 2


flows.register(
    "repetition",
    "Soft decoder of a repetition code",
    params=RepetitionParams,
    float_model=RepetitionModel,
    fixed_model=RepetitionModel,
    rtl=Repetition,
    link=RepetitionLink,
)
