"""When a beat enters an LMS datapath, and which old error goes with it."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...blocks.memories import READ_LATENCY, Ram
from ...blocks.queues import has_credit
from .beats import BEAT_CONTROL


class LagQueue(wiring.Component):
    """Closes a loop a fixed number of samples late, however many clocks its pipeline takes.

    Parameters
    ----------
    shape
        Of a word.
    lag : int
        The word of sample ``k`` is due with sample ``k + lag``. It must be pushed before that.

    Members
    -------
    push : In(1)
        The next sample's word is on ``word``.
    word : In(shape)
    pop : In(1)
        The next sample wants the word that is due.
    hold : In(1)
        ``due`` keeps its value.
    due : Out(shape)
        ``latency`` clocks after ``pop``. After reset the first ``lag`` words are stale.
    """

    latency = READ_LATENCY
    push: Signal
    word: Any
    pop: Signal
    hold: Signal
    due: Any

    def __init__(self, shape: Any, lag: int) -> None:
        self._shape = shape
        self._lag = lag
        super().__init__(
            {
                "push": In(1),
                "word": In(shape),
                "pop": In(1),
                "hold": In(1),
                "due": Out(shape),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = max(2, 1 << ceil_log2(self._lag))
        write_address = Signal(range(depth), init=self._lag % depth)
        read_address = Signal(range(depth))
        ram = Ram(m, "words", self._shape, depth)
        ram.write(write_address, self.word, self.push)
        m.d.comb += self.due.eq(ram.read(read_address, "oldest", ~self.hold))
        with m.If(self.push):
            m.d.sync += write_address.eq(write_address + 1)
        with m.If(self.pop):
            m.d.sync += read_address.eq(read_address + 1)
        return m


class BeatScheduler(wiring.Component):
    """Admits a beat when the error that is due with it is ready, and holds both for its phases.

    Parameters
    ----------
    payload, error_shape
        The shapes of a beat and of a scaled error.
    phases : int
        Clocks a beat.
    update_delay : int
        The error of sample ``k`` is due with sample ``k + update_delay + 1``.

    Members
    -------
    i : In(stream)
    is_command : In(1)
        The beat on ``i`` is no sample: it takes no error, and makes none.
    room : In(1)
        There is a place for one more result.
    accepted : Out(1)
        A beat enters.
    error : In(error_shape)
        One for each sample, in order, any number of clocks after it.
    error_valid : In(1)
    beat : Out(payload)
        From the clock after ``accepted``, for ``phases`` clocks, as are the three below.
    control : Out(BEAT_CONTROL)
    phase : Out(range(phases))
    due_error : Out(error_shape)
        Stale for the first samples after reset, where it meets only a cleared delay line.
    """

    i: Any
    is_command: Signal
    room: Signal
    accepted: Signal
    error: Any
    error_valid: Signal
    beat: Any
    control: Any
    phase: Signal
    due_error: Any

    def __init__(self, payload: Any, error_shape: Any, phases: int, update_delay: int) -> None:
        self._phases = phases
        self._lag = update_delay + 1
        super().__init__(
            {
                "i": In(stream.Signature(payload)),
                "is_command": In(1),
                "room": In(1),
                "accepted": Out(1),
                "error": In(error_shape),
                "error_valid": In(1),
                "beat": Out(payload),
                "control": Out(BEAT_CONTROL),
                "phase": Out(range(phases)),
                "due_error": Out(error_shape),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lag = self._lag
        sample_accepted = self.accepted & ~self.is_command
        busy = Signal()  # in a phase before the last
        error_ready = has_credit(
            m, "errors_ready", initial=lag, most=lag, give=self.error_valid, take=sample_accepted
        )
        m.d.comb += self.i.ready.eq(~busy & self.room & error_ready)
        m.d.comb += self.accepted.eq(self.i.valid & self.i.ready)

        m.submodules.errors = errors = LagQueue(self.error.shape(), lag)
        m.d.comb += errors.push.eq(self.error_valid)
        m.d.comb += errors.word.eq(self.error)
        m.d.comb += errors.pop.eq(sample_accepted)
        m.d.comb += errors.hold.eq(busy)
        m.d.comb += self.due_error.eq(errors.due)

        held_beat = Signal(self.beat.shape(), reset_less=True)
        is_beat = Signal()
        is_sample = Signal()
        with m.If(~busy):
            m.d.sync += held_beat.eq(self.i.payload)
            m.d.sync += is_beat.eq(self.accepted)
            m.d.sync += is_sample.eq(sample_accepted)

        first_phase = Signal()
        if self._phases == 1:
            m.d.comb += first_phase.eq(1)
        else:
            m.d.sync += first_phase.eq(~busy)
            m.d.sync += self.phase.eq(Mux(busy, self.phase + 1, 0))
            m.d.sync += busy.eq(Mux(busy, self.phase != self._phases - 2, self.accepted))

        m.d.comb += self.beat.eq(held_beat)
        m.d.comb += self.control.is_beat.eq(is_beat)
        m.d.comb += self.control.is_sample.eq(is_sample)
        m.d.comb += self.control.first_phase.eq(first_phase)
        m.d.comb += self.control.last_phase.eq(~busy)
        return m
