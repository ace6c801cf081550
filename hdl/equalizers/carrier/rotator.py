"""The rotator and its sine table."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model.equalizers.carrier.rotator import COSINES, PHASE_BITS, SINE, SINES, TABLE_BITS
from ...arithmetic.fixed import round_half_up, saturate
from ...blocks.memories import REGISTERED_READ_LATENCY, rom
from ...blocks.stages import Stage, carried, registered
from .multipliers import ComplexMultiplier
from .rails import complex_of, held, times_sign

SAMPLE = Stage("sample")
TABLE_ROW = SAMPLE.then("table_row", REGISTERED_READ_LATENCY)
_QUADRANT = 1 << (TABLE_BITS - 2)


class Rotator(wiring.Component):
    """``v = x exp(−jθ)``, from a table of the first quadrant.

    Parameters
    ----------
    width : int
        Bits of each rail.
    clocks : int
        The least from one ``valid`` to the next. From 4, one DSP does the work of four.
    spread : bool
        Give each of four DSPs registers of its own, for a design whose DSPs lie far apart.

    Members
    -------
    valid : In(1)
    x : In(complex_of(width))
    phase : In(PHASE_BITS)
        θ, as a share of a turn. The top ``TABLE_BITS`` count.
    o_valid : Out(1)
        ``latency`` clocks after ``valid``.
    v : Out(complex_of(width))
        Rounded and saturated.
    """

    valid: Signal
    x: Any
    phase: Signal
    o_valid: Signal
    v: Any

    def __init__(self, width: int, clocks: int, *, spread: bool = False) -> None:
        self._width, self._clocks = width, clocks
        self._multiplier = ComplexMultiplier(width, SINE.width, clocks, spread=spread)
        self._rounded = TABLE_ROW.then("product", self._multiplier.latency).then("rounded")
        self.latency = self._rounded - SAMPLE
        super().__init__(
            {
                "valid": In(1),
                "x": In(complex_of(width)),
                "phase": In(PHASE_BITS),
                "o_valid": Out(1),
                "v": Out(complex_of(width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.multiplier = multiplier = self._multiplier
        rows = [{"cosine": int(COSINES[n]), "sine": int(SINES[n])} for n in range(_QUADRANT)]
        layout = data.StructLayout({"cosine": SINE.width - 1, "sine": SINE.width - 1})
        address = self.phase[-TABLE_BITS:-2]
        row = registered(m, rom(m, "sines", layout, rows, address), "table_row")
        quadrant = carried(m, self.phase[-2:], "quadrant", SAMPLE, TABLE_ROW)
        valid = carried(m, self.valid, "valid", SAMPLE, TABLE_ROW, reset=True)
        x = held(m, self.x, "x", self.valid, TABLE_ROW - SAMPLE, self._clocks)

        # Each quarter turn takes (cos, sin) to (−sin, cos).
        cosine_size = Mux(quadrant[0], row.sine, row.cosine)
        sine_size = Mux(quadrant[0], row.cosine, row.sine)
        m.d.comb += multiplier.valid.eq(valid)
        m.d.comb += multiplier.a.eq(x)
        m.d.comb += multiplier.b.re.eq(times_sign(cosine_size, quadrant.xor()))
        m.d.comb += multiplier.b.im.eq(times_sign(sine_size, quadrant[1]))

        for rail in ("re", "im"):
            rounded = saturate(round_half_up(multiplier.product[rail], SINE.fraction), self._width)
            m.d.comb += self.v[rail].eq(registered(m, rounded, f"rounded_{rail}"))
        finished = carried(m, valid, "valid", TABLE_ROW, self._rounded, reset=True)
        m.d.comb += self.o_valid.eq(finished)
        return m
