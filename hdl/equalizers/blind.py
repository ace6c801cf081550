"""The hand-over: a prediction-error filter teaches a WL-LMS filter, which then goes on alone."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from ...model.arithmetic.fixed import Format
from ...model.equalizers.params.blind import (
    BENVENISTE_GOURSAT,
    DECIDING,
    PATIENCE,
    TAUGHT,
    BlindParams,
)
from ...model.ports import Field, Layout, Ports
from ..arithmetic.fixed import round_floor, round_half_up, saturate, wrap
from ..constellations.modulation import nearest_level
from ..pipeline import OutputQueue, delay_line, delayed
from ..stream import Core
from .datapath import LmsDatapath
from .fepll import Fepll
from .lms_core import LmsCore
from .lock import watch


class Pupil(LmsCore):
    """The WL-LMS filter and the chain of its stages. Each sample brings its teacher's decision."""

    def __init__(self, params: BlindParams) -> None:
        self.params = params
        taught = Field("taught", Format(params.signal.pam.rail_bits + 1), "A level")
        ports = Ports(Layout(*params.ports.i.fields, taught), params.ports.o)
        super().__init__(ports, LmsDatapath(params), after_total=2)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, path = self.params, self._datapath
        loop = self._loop(m, signed(p.error_width))
        (x,) = self._derotated(m, [(loop.beat.re, loop.beat.im)])
        adapts = path.sample & ~loop.beat.freeze
        m.d.comb += [path.x.eq(x), path.error.eq(Mux(adapts, loop.due, 0))]

        y = delayed(m, saturate(round_half_up(path.total, p.output_shift), p.output_width))
        valid, learns = (
            delayed(m, flag & path.last, self._to_output, reset=True)
            for flag in (path.sample, adapts)
        )
        lock = watch(m, y, p.output.fraction, learns)
        stage = self._stage(m, lock.locked, learns)
        error = self._error(
            m, y, delayed(m, loop.beat.taught, path.latency + 1), lock.distance, stage
        )
        scaled = round_floor(error, -p.error_guard) >> delayed(m, stage, 2)
        m.d.comb += [
            loop.outputs.push.eq(valid),
            loop.outputs.data.y.eq(delayed(m, y)),
            loop.outputs.data.locked.eq(lock.locked),
            loop.outputs.data.stage.eq(stage),
            loop.scaled_error.eq(Mux(delayed(m, learns, 2), scaled, 0)),
            loop.error_made.eq(delayed(m, valid, 2, reset=True)),
        ]
        return m

    def _stage(self, m: Module, locked: Value, advance: Value) -> Value:
        length = self.params.stage_length
        stage, following = Signal(range(DECIDING + 1)), Signal(range(DECIDING + 1))
        count, lengths = Signal(range(length)), Signal(range(PATIENCE))
        ends = Signal()  # the count is at its last: registered, to keep the compare off the path
        m.d.comb += following.eq(stage)
        with m.If((stage == TAUGHT) & (locked | ends)):
            m.d.comb += following.eq(BENVENISTE_GOURSAT)
        with m.Elif((stage == BENVENISTE_GOURSAT) & locked & lengths.any()):
            m.d.comb += following.eq(DECIDING)
        with m.Elif((stage == BENVENISTE_GOURSAT) & ends & (lengths == PATIENCE - 1)):
            m.d.comb += following.eq(TAUGHT)
        with m.Elif((stage == DECIDING) & ~locked):
            m.d.comb += following.eq(TAUGHT)
        with m.If(advance):
            m.d.sync += [stage.eq(following), lengths.eq(lengths + ends)]
            m.d.sync += [count.eq(Mux(ends, 0, count + 1)), ends.eq(count == length - 2)]
            with m.If((following != stage) | (stage == DECIDING)):
                m.d.sync += [count.eq(0), lengths.eq(0), ends.eq(0)]
        return stage

    def _error(self, m: Module, y: Value, taught: Value, distance: Value, stage: Value) -> Value:
        """Three clocks after ``y`` and ``taught``, and two after ``distance`` and ``stage``."""
        p, fraction, width = self.params, self.params.output.fraction, self.params.output_width + 1
        level = nearest_level(y, fraction, p.signal.pam.rail_bits)
        miss, lesson = (
            delayed(m, wrap(to.shift_left(fraction) - y, width)) for to in (level, taught)
        )
        sato_level = int(p.output.quantize(p.sato_level))
        sato = delayed(m, wrap(Mux(y[-1], -sato_level, sato_level) - y, width))
        product = delayed(m, Cat(distance, Const(0, 1)).as_signed() * sato)
        blended = Mux(delayed(m, stage == BENVENISTE_GOURSAT), round_floor(product, fraction), 0)
        return delayed(m, saturate(delayed(m, Mux(stage == TAUGHT, lesson, miss)) + blended, width))


class Blind(Core):
    """Two cores in a row. Each sample waits in a queue for the first one's decision on it."""

    def __init__(self, params: BlindParams) -> None:
        self.params = params
        super().__init__(params.ports)
        self._teacher, self._pupil = Fepll(params.predictor), Pupil(params)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p = self.params
        m.submodules.teacher = teacher = self._teacher
        m.submodules.pupil = pupil = self._pupil
        in_flight = (teacher.latency or 0) // p.clocks_per_sample
        m.submodules.waiting = waiting = OutputQueue(self.i.payload.shape(), in_flight)
        wiring.connect(m, pupil.o, wiring.flipped(self.o))

        accepted, handed = self.i.valid & self.i.ready, pupil.i.valid & pupil.i.ready
        decision = nearest_level(teacher.o.payload.y, p.output.fraction, p.signal.pam.rail_bits)
        m.d.comb += [
            self.i.ready.eq(teacher.i.ready & waiting.room),
            teacher.i.valid.eq(self.i.valid & waiting.room),
            teacher.i.payload.eq(self.i.payload),
            waiting.reserve.eq(accepted),
            waiting.push.eq(accepted),
            waiting.data.eq(self.i.payload),
            # The queue is the quicker way, so a decision always finds its sample there.
            pupil.i.valid.eq(teacher.o.valid),
            pupil.i.payload.eq(
                Cat(waiting.o.payload, delay_line(m, decision, p.decision_delay, handed))
            ),
            teacher.o.ready.eq(pupil.i.ready),
            waiting.o.ready.eq(handed),
        ]
        return m
