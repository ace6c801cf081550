"""What surrounds the LMS datapath in every equalizer: admission, the errors' queue, derotation."""

from dataclasses import dataclass
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.utils import ceil_log2

from ...model.arithmetic.whole import ceil_div
from ...model.equalizers.params.lms import LmsParams
from ...model.ports import Ports
from ..arithmetic.fixed import saturate
from ..memories import ram_ports
from ..pipeline import OutputQueue, credits
from ..stream import Core
from .datapath import LmsDatapath, rail_pair


def lagging(
    m: Module, name: str, value: Any, push: Value, pop: Value, lag: int, reads: Any = 1
) -> Any:
    """What was pushed ``lag`` samples before the one that pops, a clock later.

    The first ``lag`` words are stale. ``reads`` holds the result for longer than that clock.
    """
    depth = max(2, 1 << ceil_log2(lag))
    write, read = ram_ports(m, value.shape(), depth, name)
    newest = Signal(range(depth), init=lag % depth)
    m.d.comb += [write.addr.eq(newest), write.data.eq(value), write.en.eq(push)]
    m.d.comb += read.en.eq(reads)
    with m.If(push):
        m.d.sync += newest.eq(newest + 1)
    with m.If(pop):
        m.d.sync += read.addr.eq(read.addr + 1)
    return read.data


@dataclass(frozen=True)
class Loop:
    """``beat`` and the error ``due`` with it are held for its phases.

    The core gives each sample's ``scaled_error`` with ``error_made``, and fills ``outputs``.
    """

    beat: Any
    due: Any
    scaled_error: Any
    error_made: Signal
    outputs: OutputQueue


class LmsCore(Core):
    """One output for each input beat, a beat every ``params.clocks_per_sample`` clocks.

    The pipeline never stalls. A beat enters only when the output queue has room for its result
    and the error that falls due with it is ready, so an ``update_delay`` below the default
    lowers the rate and changes nothing else. Taps and output saturate. Reset clears the taps.
    """

    def __init__(self, ports: Ports, path: LmsDatapath, after_total: int) -> None:
        """The output is ready ``after_total`` clocks after the datapath's."""
        super().__init__(ports)
        self._datapath, self._to_output = path, path.latency + after_total
        self.latency = path.phases + self._to_output + OutputQueue.latency

    def _loop(self, m: Module, error_shape: Any, is_command: Value | None = None) -> Loop:
        m.submodules.datapath = path = self._datapath
        in_flight = ceil_div(path.phases + self._to_output, path.phases)
        m.submodules.outputs = outputs = OutputQueue(self.o.payload.shape(), in_flight)
        wiring.connect(m, outputs.o, wiring.flipped(self.o))

        scaled_error, error_made = Signal(error_shape), Signal()
        accepted = self.i.valid & self.i.ready
        is_sample = accepted if is_command is None else accepted & ~is_command
        lag = path.params.update_delay + 1
        # The stale errors at the start meet only the zeros of the cleared delay line.
        due = lagging(m, "errors", scaled_error, error_made, is_sample, lag, reads=path.last)
        due_ready = credits(m, initial=lag, most=lag, give=error_made, take=is_sample)
        m.d.comb += [
            self.i.ready.eq(path.last & outputs.room & due_ready),
            outputs.reserve.eq(accepted),
        ]
        return Loop(self._sequence(m, accepted, is_sample), due, scaled_error, error_made, outputs)

    def _sequence(self, m: Module, accepted: Value, is_sample: Value) -> Any:
        """Hold each beat for its phases. When idle the phase rests on the last."""
        path = self._datapath
        beat = Signal(self.i.payload.shape(), reset_less=True)
        with m.If(path.last):
            m.d.sync += [beat.eq(self.i.payload), path.beat.eq(accepted), path.sample.eq(is_sample)]
        if path.phases == 1:
            m.d.comb += [path.first.eq(1), path.last.eq(1)]
            return beat
        busy = Signal()
        m.d.comb += path.last.eq(~busy)
        m.d.sync += [
            path.first.eq(~busy),
            path.phase.eq(Mux(busy, path.phase + 1, 0)),
            busy.eq(Mux(busy, path.phase != path.phases - 2, accepted)),
        ]
        return beat

    def _derotated(self, m: Module, samples: list[tuple[Value, Value]]) -> list[Any]:
        """The beat's samples, registered; for offset modulations, times ``j**-k``."""
        p: LmsParams = self._datapath.params
        starts, width = self._datapath.sample & self._datapath.first, p.sample_width
        turns, registered = Signal(2), []
        if p.signal.offset:
            with m.If(starts):
                m.d.sync += turns.eq(turns + 1)
        for re, im in samples:
            if p.signal.offset:
                re, im = Mux(turns[0], im, re), Mux(turns[0], re, im)
                re = Mux(turns[1], saturate(-re, width), re)
                im = Mux(turns[0] ^ turns[1], saturate(-im, width), im)
            x = Signal(rail_pair(width))
            with m.If(starts):
                m.d.sync += [x[0].eq(re), x[1].eq(im)]
            registered.append(x)
        return registered
