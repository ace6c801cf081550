"""The LDPC decoder: a circulant block a clock, or an edge a clock where there are no blocks."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring

from ...model.errors import InputError
from ...model.ldpc.params import MAX_RTL_BLOCKS, LdpcParams
from ..stream import Core
from .datapath import Datapath
from .input_buffer import InputBuffer
from .output_buffer import OutputBuffer
from .schedule import schedule_for
from .sequencer import Sequencer

_CLOCKS_BETWEEN_FRAMES = 2  # one in FINISHED and one in IDLE


def make_decoder(params: LdpcParams) -> "Ldpc":
    if "rtl" not in params.supported_engines:
        raise InputError(
            f"The code {params.code} is too large for the RTL, which takes {MAX_RTL_BLOCKS}"
            " circulant blocks, or ones where it has no blocks. Use the float or fixed engine."
        )
    return Ldpc(params)


class Ldpc(Core):
    """A layered, normalised min-sum decoder. :class:`Lane` has the equations.

    ::

        i -> input_buffer -> datapath -> output_buffer -> o
                                ^
                            sequencer

    A layer is a row of the matrix's circulant blocks, whose ``lifting`` checks are updated side by
    side. A pass takes all layers in turn. Three frames are under way at once: one coming in, one
    being decoded and one going out.

    Parameters
    ----------
    params : LdpcParams

    Members
    -------
    i : In(stream)
        ``llrs``: a block column, positive for 0, all values allowed. ``last`` if ``framed``.
    o : Out(stream)
        ``bits``: a block column of the information. ``keep``, if some places hold none. ``last``
        with the frame's final beat. ``converged`` and ``iterations`` of the frame.

    A frame takes up to ``iterations`` passes, so the latency varies; :meth:`frame_clocks` gives
    the rate. Totals and messages saturate. Reset drops all three frames.
    """

    def __init__(self, params: LdpcParams) -> None:
        self.params = params
        self._schedule = schedule_for(params.ldpc.matrix)
        super().__init__(params.ports)

    def frame_clocks(self, passes: int) -> int:
        """Clocks a frame of ``passes`` takes, back to back with others, from two passes up."""
        # A pass is started in the clock of the last step of the pass before.
        pass_clocks = Sequencer.latency + len(self._schedule.steps) - 1
        return passes * pass_clocks + _CLOCKS_BETWEEN_FRAMES

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        m.submodules.input_buffer = input_buffer = InputBuffer(p)
        m.submodules.sequencer = sequencer = Sequencer(self._schedule)
        m.submodules.datapath = datapath = Datapath(p, self._schedule)
        m.submodules.output_buffer = output_buffer = OutputBuffer(p, self._schedule)
        wiring.connect(m, wiring.flipped(self.i), input_buffer.i)
        wiring.connect(m, output_buffer.o, wiring.flipped(self.o))

        step = sequencer.step
        passes = Signal(range(p.iterations + 1))
        first_pass = Signal()
        last_pass = Signal()
        m.d.sync += last_pass.eq(passes == p.iterations)
        stops = last_pass | datapath.converged if p.early_stop else last_pass

        with m.FSM(name="decoder"):
            with m.State("IDLE"), m.If(input_buffer.full):
                m.d.comb += sequencer.start.eq(1)
                m.d.sync += passes.eq(1)
                m.d.sync += first_pass.eq(1)
                m.next = "DECODING"
            with m.State("DECODING"):
                with m.If(step.ends_pass & stops):
                    m.next = "FINISHED"
                with m.Elif(step.ends_pass):
                    m.d.comb += sequencer.start.eq(1)
                    m.d.sync += passes.eq(passes + 1)
                    m.d.sync += first_pass.eq(0)
            with m.State("FINISHED"):
                m.d.comb += output_buffer.finished.valid.eq(1)
                with m.If(output_buffer.finished.ready):
                    m.next = "IDLE"

        # Only the first pass reads the channel's LLRs, so the next frame can then come in.
        m.d.comb += input_buffer.release.eq(step.ends_pass & first_pass)
        m.d.comb += input_buffer.column.eq(step.read.column)
        m.d.comb += datapath.step.eq(step)
        m.d.comb += datapath.starts_pass.eq(sequencer.start)
        m.d.comb += datapath.first_pass.eq(first_pass)
        m.d.comb += datapath.llrs.eq(input_buffer.llrs)
        m.d.comb += output_buffer.decisions.eq(datapath.decisions)
        m.d.comb += output_buffer.finished.payload.converged.eq(datapath.converged)
        m.d.comb += output_buffer.finished.payload.iterations.eq(passes)
        return m
