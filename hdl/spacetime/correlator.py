"""The matched filter's products for one receive antenna. All the multipliers are here."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from amaranth import Const, Module, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model.spacetime.designs import Design
from ...model.spacetime.params import BlockParams
from ..arithmetic.signs import negated_if
from ..blocks.stages import Stage, carried, registered
from ..blocks.tables import pick

ANTENNA = Stage("antenna")
GAIN = ANTENNA.then("gain")  # in each slot, that of the antenna which sends the symbol
SIGNED = GAIN.then("signed")  # times the sign with which it is sent
PRODUCT = SIGNED.then("product")
TERM = PRODUCT.then("term")

Complex = Sequence[Value]  # real, then imaginary
_RAILS = ("re", "im")


def slot_groups(design: Design) -> list[list[int]]:
    """Each slot alone, or with a later one that is its conjugate. Those share their multipliers."""
    groups = defaultdict(list)
    for slot, row in enumerate(design.rows):
        groups[row].append(slot)
    return list(groups.values())


class Correlator(wiring.Component):
    """One receive antenna's terms of the sums for one symbol, each clock.

    Let ``y[t]`` be the sample of slot ``t``, and ``h[t]`` the gain, with its sign, by which the
    symbol arrives in that slot. Then::

        z_term        = conj(h[t]) y[t], conjugated if the slot is, summed over a group of slots
        power_term    = abs(h[0]) ** 2
        coupling_term = real(conj(h[0]) h[coupled_slot])

    Parameters
    ----------
    params : BlockParams
    with_power : bool
        Whether there is a ``power_term``.
    coupled_slot : int or None
        With None there is no ``coupling_term``.

    Members
    -------
    samples : In(ArrayLayout)
        By slot, then real and imaginary.
    gains : In(ArrayLayout)
        By transmit antenna, then real and imaginary.
    symbol : In(range(tx))
    z_terms : Out(signed).array(rails, groups of slots)
    power_term : Out(signed)
    coupling_term : Out(signed)
        All exact, and ``latency`` clocks later.

    Nothing is reset.
    """

    latency = TERM - ANTENNA
    samples: Any
    gains: Any
    symbol: Signal
    z_terms: list[list[Signal]]
    power_term: Signal
    coupling_term: Signal

    def __init__(self, params: BlockParams, *, with_power: bool, coupled_slot: int | None) -> None:
        self.params = params
        self._with_power = with_power
        self._coupled_slot = coupled_slot
        design = params.design
        self._groups = slot_groups(design)
        # A gain that may be negated, and the sum of two samples, are each one bit wider.
        h_widths = [params.gain_width + int((signs < 0).any()) for signs in design.signs]
        y_width = params.sample_width + len(self._groups[0]) - 1
        z_term = signed(max(h_widths) + y_width + 1)
        sample = data.ArrayLayout(signed(params.sample_width), 2)
        gain = data.ArrayLayout(signed(params.gain_width), 2)
        members = {
            "samples": In(data.ArrayLayout(sample, design.slots)),
            "gains": In(data.ArrayLayout(gain, params.tx)),
            "symbol": In(range(params.tx)),
            "z_terms": Out(z_term).array(params.constellation.rails, len(self._groups)),
        }
        if with_power:
            members["power_term"] = Out(signed(2 * h_widths[0] + 1))
        if coupled_slot is not None:
            members["coupling_term"] = Out(signed(h_widths[0] + h_widths[coupled_slot] + 1))
        super().__init__(members)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        h = {slot: self._signed_gain(m, slot) for slot, *_ in self._groups}
        for group, slots in enumerate(self._groups):
            m.d.comb += self.z_terms[0][group].eq(self._real_term(m, h[slots[0]], slots))
            if self.params.constellation.rails == 2:
                m.d.comb += self.z_terms[1][group].eq(self._imaginary_term(m, h[slots[0]], slots))
        if self._with_power:
            m.d.comb += self.power_term.eq(_dot(m, h[0], h[0], "power"))
        if self._coupled_slot is not None:
            m.d.comb += self.coupling_term.eq(_dot(m, h[0], h[self._coupled_slot], "coupling"))
        return m

    def _signed_gain(self, m: Module, slot: int) -> Complex:
        """``h[slot]``, at ``SIGNED``."""
        senders = self.params.design.senders[slot].tolist()
        is_negated = (self.params.design.signs[slot] < 0).tolist()
        rails = []
        for rail, name in enumerate(_RAILS):
            gain = pick([self.gains[sender][rail] for sender in senders], self.symbol)
            rails.append(registered(m, gain, f"slot{slot}_gain_{name}"))
        if any(is_negated):
            negate = pick([Const(each, 1) for each in is_negated], self.symbol)
            negate = registered(m, negate, f"slot{slot}_negate")
            rails = [negated_if(negate, rail) for rail in rails]
        return [
            registered(m, rail, f"slot{slot}_signed_gain_{name}")
            for rail, name in zip(rails, _RAILS, strict=True)
        ]

    def _real_term(self, m: Module, h: Complex, slots: list[int]) -> Value:
        y = self._combined_samples(m, slots, subtract=False)
        return _dot(m, h, y, f"slot{slots[0]}_z_re")

    def _imaginary_term(self, m: Module, h: Complex, slots: list[int]) -> Value:
        name = f"slot{slots[0]}_z_im"
        y = self._combined_samples(m, slots, subtract=True)
        re_im = registered(m, h[0] * y[1], f"{name}_product_re_im")
        im_re = registered(m, h[1] * y[0], f"{name}_product_im_re")
        conjugated = self.params.design.conjugated[slots[0]]
        return registered(m, im_re - re_im if conjugated else re_im - im_re, name)

    def _combined_samples(self, m: Module, slots: list[int], *, subtract: bool) -> Complex:
        """At ``SIGNED``: the first slot's sample, plus or minus that of its conjugate, if any."""
        name = f"slot{slots[0]}_{'difference' if subtract else 'sum'}"
        rails = []
        for rail, rail_name in enumerate(_RAILS):
            y = self.samples[slots[0]][rail]
            if len(slots) == 2:
                other = self.samples[slots[1]][rail]
                y = y - other if subtract else y + other
            rails.append(carried(m, y, f"{name}_{rail_name}", ANTENNA, SIGNED))
        return rails


def _dot(m: Module, a: Complex, b: Complex, name: str) -> Value:
    """``real(conj(a) b)``, from ``SIGNED`` to ``TERM``."""
    re_re = registered(m, a[0] * b[0], f"{name}_product_re_re")
    im_im = registered(m, a[1] * b[1], f"{name}_product_im_im")
    return registered(m, re_re + im_im, name)
