"""Places in a block that lanes share, and the interleaver's addresses, computed a clock each.

A block of ``lanes * steps`` bits lies in one bank of memory for each lane: bit ``n`` is at offset
``n % steps`` of bank ``n // steps``.
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ...model.turbo.params import TurboParams
from ...model.turbo.qpp import COEFFICIENTS
from ..memories import rom_port
from ..pipeline import delayed

SIZE_LATENCY = 3


def place_layout(params: TurboParams) -> data.StructLayout:
    return data.StructLayout(
        {"offset": range(params.k // params.lanes), "bank": range(params.lanes)}
    )


def size_layout(params: TurboParams) -> data.StructLayout:
    """A block size: a lane's last offset, the interleaver's first jump and the jumps' growth."""
    place = place_layout(params)
    return data.StructLayout(
        {"top": place["offset"].shape, "jump": place, "growth": place, "downward": 1}
    )


def look_up_size(m: Module, params: TurboParams, k: Value, take: Value) -> Any:
    """The :func:`size_layout` of the ``k`` at the latest ``take``, ``SIZE_LATENCY`` clocks on."""

    def entry(size: int) -> dict[str, Any]:
        size = size if size in params.sizes else params.k
        (f1, f2), steps = COEFFICIENTS[size], size // params.lanes
        jump, growth = (
            {"offset": value % steps, "bank": value % size // steps} for value in (f1 + f2, 2 * f2)
        )
        return {"top": steps - 1, "jump": jump, "growth": growth, "downward": f1 % 4 == 3}

    # Every size is a multiple of 8.
    entries: list[Any] = [entry(8 * index) for index in range(2 ** (len(k) - 3))]
    port = rom_port(m, size_layout(params), entries, "sizes")
    with m.If(take):
        m.d.sync += port.addr.eq(Mux(k[:3].any(), 0, k[3:]))
    size = Signal(size_layout(params), init=entries[0])
    with m.If(delayed(m, take, SIZE_LATENCY - 1, reset=True)):
        m.d.sync += size.eq(port.data)
    return size


def advance(m: Module, place: Any, top: Value) -> Value:
    """Step ``place`` through the block in natural order; true when it stands on the last bit."""
    wraps = place.offset == top
    m.d.sync += [
        place.offset.eq(Mux(wraps, 0, place.offset + 1)),
        place.bank.eq(place.bank + wraps),
    ]
    return wraps & place.bank.all()


def interleaved_place(m: Module, size: Any, run: Value, interleave: Value) -> Any:
    """Where lane 0 reads in each clock of ``run``: in natural order unless ``interleave``.

    P(i + 1) - P(i) = f1 + f2 + 2 f2 i, so two additions modulo the block size make each address.
    """
    place, jump = (Signal(size.jump.shape(), reset_less=True) for _ in range(2))
    growth = Signal.like(place)
    m.d.sync += growth.eq(Mux(interleave, size.growth.as_value(), 0))
    with m.If(run):
        m.d.sync += [place.eq(_sum(place, jump, size.top)), jump.eq(_sum(jump, growth, size.top))]
    with m.Else():
        m.d.sync += [place.eq(0), jump.eq(Mux(interleave, size.jump.as_value(), 1))]
    return place


def _sum(a: Any, b: Any, top: Value) -> Value:
    total = a.offset + b.offset
    excess = (total + Cat(~top, 1))[: len(top) + 1]  # total - (top + 1)
    carries = ~excess[-1]
    offset = Mux(carries, excess, total)[: len(top)]
    return Cat(offset, (a.bank + b.bank + carries)[: len(a.bank)])


def bank_of(lane: int, first: Value, downward: Value) -> Value:
    """The bank that ``lane`` reads while lane 0 reads bank ``first``, at the same offset.

    P(i + j steps) = P(i) + f1 j steps modulo the block size, since f2 and steps are even and there
    are at most 4 lanes. f1 is odd, so modulo 4 it counts the banks upward or ``downward``.
    """
    return Mux(downward, first - lane, first + lane)[: len(first)]


def lane_of(bank: int, first: Value, downward: Value) -> Value:
    """The inverse of :func:`bank_of`."""
    return Mux(downward, first - bank, bank - first)[: len(first)]
