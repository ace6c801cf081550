"""The order of a block's work: for each pass, the tail's three steps and then a lane's."""

from typing import Any

from amaranth import Elaboratable, Module, Signal

from ...model.turbo.params import TurboParams
from .buffers import Loader, Unloader


class Schedule(Elaboratable):
    """Takes a block from ``loader``, runs its passes, and hands it to ``unloader``.

    Members
    -------
    size, tails, second, iteration, opening
        Steady through a pass: the block's size and tails, which decoder runs, the iteration
        from 1, and whether that is the first.
    tail, tail_step, restart, run, offset, left
        Three clocks of ``tail``, one of ``restart``, and then ``run`` for each step, at natural
        ``offset``, with ``left`` more to come.
    drained, changed
        Inputs: the pass's last result is stored; a decision differs from the one before.
    """

    size: Any

    def __init__(self, params: TurboParams, loader: Loader, unloader: Unloader) -> None:
        self._params, self._loader, self._unloader = params, loader, unloader
        self.size, self.tails = (
            Signal(each.shape(), reset_less=True) for each in (loader.size, loader.tails)
        )
        self.second, self.opening, self.idle = Signal(), Signal(), Signal(init=1)
        self.iteration = Signal.like(loader.iterations)
        self.tail, self.tail_step, self.restart, self.run = Signal(), Signal(2), Signal(), Signal()
        self.offset, self.left = (Signal(len(loader.size.top), reset_less=True) for _ in range(2))
        self.drained, self.changed = Signal(), Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        loader, unloader = self._loader, self._unloader
        limit = Signal.like(loader.iterations)
        done, moved, at_limit = Signal(), Signal(), Signal()

        m.d.sync += loader.take.eq(self.idle & loader.full & ~loader.take)
        with m.If(self.idle):
            m.d.sync += [self.size.eq(loader.size), self.tails.eq(loader.tails)]
            m.d.sync += [limit.eq(loader.iterations), self.iteration.eq(1), self.opening.eq(1)]
        with m.If(loader.take):
            m.d.sync += [self.idle.eq(0), self.tail.eq(1)]

        m.d.sync += [self.tail_step.eq(self.tail_step + self.tail), self.restart.eq(0)]
        with m.If(self.tail_step[1]):
            m.d.sync += [self.tail_step.eq(0), self.tail.eq(0), self.restart.eq(1)]
        with m.If(self.run):
            m.d.sync += [self.offset.eq(self.offset + 1), self.left.eq(self.left - 1)]
            m.d.sync += self.run.eq(self.left != 0)
        with m.Else():
            m.d.sync += [self.offset.eq(0), self.left.eq(self.size.top), self.run.eq(self.restart)]

        m.d.sync += [moved.eq(moved | self.changed), at_limit.eq(self.iteration == limit)]
        stops = at_limit | (~moved if self._params.early_stop else 0)
        with m.If(self.drained):
            m.d.sync += self.second.eq(~self.second)
            with m.If(~self.second):
                m.d.sync += self.tail.eq(1)
            with m.Elif(stops):
                m.d.sync += [done.eq(1), moved.eq(0)]
            with m.Else():
                m.d.sync += [self.tail.eq(1), moved.eq(0), self.opening.eq(0)]
                m.d.sync += self.iteration.eq(self.iteration + 1)

        m.d.comb += [unloader.top.eq(self.size.top), unloader.iterations.eq(self.iteration)]
        with m.If(done & unloader.idle):
            m.d.comb += unloader.start.eq(1)
            m.d.sync += [done.eq(0), self.idle.eq(1)]
        return m
