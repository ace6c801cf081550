"""The Reed-Solomon decoder: three blocks that each work on a word, while the data waits."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring

from ...model.joining.deinterleaver import DeinterleaverParams
from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.queues import OutputQueue
from ..joining.deinterleaver import Deinterleaver
from ..stream import Core, SkidBuffer
from .corrector import Corrector
from .field import mapped
from .fitter import FrameFitter, note_layout
from .search import ErrorSearch
from .solver import KeyEquationSolver
from .syndromes import Syndromes

_DEINTERLEAVER_CLOCKS = 4  # from a frame's last byte in to its first byte out


class ReedSolomon(Core):
    """Corrects up to ``parity_bytes // 2`` wrong bytes in each word of a frame.

    A word takes ``word_bytes`` or ``solver_clocks`` clocks, whichever is more, whatever its errors.
    With the default ``lanes`` that is a byte a clock, with no gap between frames, if a word has
    ``2 · parity_bytes + 4`` bytes or more. Reset drops every frame that is inside.

    Members
    -------
    i : In(stream)
        ``data``: a byte. ``last``: a frame that it ends early is filled with zeros, a clock each,
        and the surplus of a frame that it ends late is dropped; both fail, and are not corrected.
        ``tag``, if there is one, is read with the first byte.
    o : Out(stream)
        ``data``: the frame's data bytes, those of a word that failed as they came. ``last``.
        ``failed``, ``corrected`` and ``tag`` are the whole frame's, on every beat.
    """

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        super().__init__(params.ports)

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        frames, more_bytes = divmod(self._waiting_clocks, p.frame_bytes)
        waiting_bytes = frames * p.frame_data_bytes + min(more_bytes, p.frame_data_bytes)
        m.submodules.fitter = fitter = FrameFitter(p)
        m.submodules.received = received = OutputQueue(8, waiting_bytes)
        m.submodules.notes = notes = OutputQueue(note_layout(p), frames + 1)
        m.submodules.sorter = sorter = self._sorter()
        m.submodules.syndromes = syndromes = Syndromes(p)
        m.submodules.solver = solver = KeyEquationSolver(p)
        m.submodules.search = search = ErrorSearch(p)
        m.submodules.corrector = corrector = Corrector(p)

        wiring.connect(m, wiring.flipped(self.i), fitter.i)
        fitted, has_room = fitter.o.payload, received.room & notes.room
        moves = fitter.o.valid & fitter.o.ready
        m.d.comb += fitter.o.ready.eq(has_room & sorter.i.ready)
        for queue, value, belongs in (
            (received, fitted.data, ~fitted.is_parity),
            (notes, fitted.note, fitted.last),
        ):
            m.d.comb += queue.reserve.eq(moves & belongs)
            m.d.comb += queue.push.eq(moves & belongs)
            m.d.comb += queue.data.eq(value)

        m.d.comb += sorter.i.valid.eq(fitter.o.valid & has_room)
        m.d.comb += sorter.i.payload.eq(mapped(p.element_of_byte, fitted.data))
        in_order = sorter.o.payload if p.interleave == 1 else sorter.o.payload["values"][0]
        m.d.comb += syndromes.i.valid.eq(sorter.o.valid)
        m.d.comb += syndromes.i.payload.eq(in_order)
        m.d.comb += sorter.o.ready.eq(syndromes.i.ready)
        wiring.connect(m, syndromes.o, solver.i)

        m.d.comb += search.i.valid.eq(solver.o.valid & corrector.room)
        m.d.comb += search.i.payload.eq(solver.o.payload)
        m.d.comb += solver.o.ready.eq(search.i.ready & corrector.room)
        m.d.comb += corrector.reserve.eq(search.i.valid & search.i.ready)

        wiring.connect(m, search.o, corrector.errors)
        wiring.connect(m, received.o, corrector.received)
        wiring.connect(m, notes.o, corrector.notes)
        wiring.connect(m, corrector.o, wiring.flipped(self.o))
        return m

    def _sorter(self) -> Deinterleaver | SkidBuffer:
        """What gives a frame's elements word after word."""
        p = self.params
        if p.interleave == 1:
            return SkidBuffer(8)
        return Deinterleaver(
            DeinterleaverParams(width=8, signed=False, rows=p.interleave, columns=p.word_bytes)
        )

    @property
    def _waiting_clocks(self) -> int:
        """The most that a byte waits at full rate. A slower solver holds the input back."""
        p = self.params
        sorting = SkidBuffer.latency if p.interleave == 1 else p.frame_bytes + _DEINTERLEAVER_CLOCKS
        solving = p.word_bytes + min(p.solver_clocks, p.word_bytes)
        return sorting + solving + p.frame_bytes + ErrorSearch.latency + Corrector.latency
