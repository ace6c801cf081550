"""What an equalizer adds behind its filter to close the carrier's loop."""

from typing import Any

from amaranth import Module, Mux, Value

from ....model.equalizers.carrier.phase_detector import QUADRATURE_FRACTION, QUADRATURE_WIDTH
from ...arithmetic.fixed import round_half_up, saturate
from ...blocks.stages import Stage, carried, registered
from ..datapath import LmsDatapath
from ..parts.scheduler import BeatScheduler
from ..parts.stages import TOTAL
from .phase_detector import PhaseDetector
from .rails import held
from .tracker import CarrierTracker

QUADRATURE = TOTAL.then("q")


def close_loop(
    m: Module,
    tracker: CarrierTracker,
    datapath: LmsDatapath,
    scheduler: BeatScheduler,
    y_stage: Stage,
) -> PhaseDetector:
    """Add the phase detector. The core gives it ``level``, ``y``, ``learns`` and ``trusted``."""
    p, control, start = datapath.params, scheduler.control, datapath.stages.beat
    m.submodules.phase_detector = detector = PhaseDetector(p)
    unit_bits = p.output.fraction + p.signal.pam.rail_bits - 1
    q = round_half_up(datapath.quadrature, p.output_shift + unit_bits - QUADRATURE_FRACTION)
    q = registered(m, saturate(q, QUADRATURE_WIDTH), "q")
    valid = control.is_sample & control.last_phase
    m.d.comb += detector.q.eq(carried(m, q, "q", QUADRATURE, y_stage))
    m.d.comb += detector.valid.eq(carried(m, valid, "symbol_valid", start, y_stage, reset=True))
    m.d.comb += detector.searching.eq(
        carried(m, scheduler.beat.searching, "searching", start, y_stage)
    )
    m.d.comb += tracker.verdict_valid.eq(detector.o_valid)
    m.d.comb += tracker.verdict.error.eq(detector.error)
    m.d.comb += tracker.verdict.trusted.eq(detector.was_trusted)
    return detector


def search_resets(m: Module, detector: PhaseDetector) -> Value:
    """A clock after the ``detector``'s inputs: the search took this symbol's sample."""
    return registered(m, detector.valid & detector.searching, "search_resets", reset=True)


def frequency_at(m: Module, datapath: LmsDatapath, scheduler: BeatScheduler, stage: Stage) -> Any:
    """The frequency that came with the beat, or 0 for a command."""
    control = scheduler.control
    frequency = Mux(control.is_sample, scheduler.beat.frequency, 0)
    beat_ends = control.is_beat & control.last_phase
    return held(m, frequency, "frequency", beat_ends, stage - datapath.stages.beat, datapath.phases)
