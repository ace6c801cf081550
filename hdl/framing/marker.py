"""The search for a marker at every bit."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.framing.deframer import DeframerParams
from ..blocks.stalling import StallingPipeline
from ..blocks.tables import lookup_by_bit

_GROUP = 4  # bits whose ones a LUT counts


def marked_bit(params: DeframerParams) -> data.StructLayout:
    """A bit, and whether it ``repeats`` the one a byte before.

    If a marker ends with it, that is ``found``, perhaps ``inverted`` or with ``wrong_bits``.
    What ``resembles`` a marker has at most ``flywheel_errors`` of them.
    """
    wrong_bits = params.ports.o["wrong_bits"].format.width
    return data.StructLayout(
        {
            "bit": 1,
            "repeats": 1,
            "found": 1,
            "resembles": 1,
            "inverted": 1,
            "wrong_bits": wrong_bits,
        }
    )


class MarkerSearch(wiring.Component):
    """Decodes differentially if asked, and compares the newest bits with the marker.

    Members
    -------
    i : In(stream.Signature(1))
        Received levels, one a clock.
    o : Out(stream.Signature(marked_bit))
        A beat for each.

    After reset no marker is found until as many bits as it has have come.
    """

    i: Any
    o: Any

    def __init__(self, params: DeframerParams) -> None:
        self.params = params
        super().__init__(
            {"i": In(stream.Signature(1)), "o": Out(stream.Signature(marked_bit(params)))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        p, length = self.params, len(self.params.marker_bits)
        stages = StallingPipeline(m, self.i.valid, self.o)
        m.d.comb += self.i.ready.eq(stages.advance)

        level_before = Signal()
        window = Signal(max(length, 9))  # the newest bit lies lowest
        missing = Signal(range(-1, length), init=length - 1)  # negative once the window is full
        with m.If(stages.moving):
            bit = self.i.payload ^ level_before if p.differential else self.i.payload
            m.d.sync += level_before.eq(self.i.payload)
            m.d.sync += window.eq(Cat(bit, window[:-1]))
            with m.If(~missing[-1]):
                m.d.sync += missing.eq(missing - 1)
        stages.stage("window")

        differences = [window[age] ^ int(bit) for age, bit in enumerate(p.marker_bits[::-1])]
        counted = stages.stage(
            "count",
            terms=[_ones(Cat(differences[n : n + _GROUP])) for n in range(0, length, _GROUP)],
            bit=window[0],
            repeats=window[0] == window[8],
            full=missing[-1],
        )
        while (count := len(counted.terms)) > 1:
            pairs = [counted.terms[n : n + 2] for n in range(0, count, 2)]
            sums = [sum(others, first) for first, *others in pairs]
            counted = stages.stage(f"sum_of_{count}", **vars(counted) | {"terms": sums})

        (distance,) = counted.terms
        inverted = distance > length // 2
        folded = stages.stage(
            "fold",
            inverted=inverted,
            wrong_bits=Mux(inverted, length - distance, distance)[: length.bit_length()],
            bit=counted.bit,
            repeats=counted.repeats,
            full=counted.full,
        )
        stages.finish(
            **vars(folded),
            found=folded.full & (folded.wrong_bits <= p.marker_errors),
            resembles=folded.wrong_bits <= p.flywheel_errors,
        )
        return m


def _ones(bits: Value) -> Value:
    table = [word.bit_count() for word in range(1 << _GROUP)]
    return lookup_by_bit(bits, table, _GROUP.bit_length())
