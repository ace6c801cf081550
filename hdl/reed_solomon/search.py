"""Trying every place of a word for an error."""

from typing import Any

import numpy as np
from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.counters import counted
from ..blocks.memories import READ_LATENCY, rom
from ..blocks.stages import Stage, carried, registered
from .field import multiples_of, product, scaled, total
from .solver import solution_layout

TERMS = Stage("terms")
SUMS = TERMS.then("sums")
ROOT = SUMS.then("root", clocks=READ_LATENCY)
INVERSE = ROOT.then("inverse")
ERROR = INVERSE.then("error")


def errors_signature(params: ReedSolomonParams) -> stream.Signature:
    fields = {"error": 8, "last": 1, "failed": 1, "corrected": range(params.correctable + 1)}
    return stream.Signature(data.StructLayout(fields), always_ready=True)


class ErrorSearch(wiring.Component):
    """Chien's search and Forney's formula. At z = β^-j, for the byte j places before a word's end::

        error = z^(first_root + P) · evaluator(z) / odd part of locator(z)    if locator(z) = 0

    It runs from the word's end, where z = 1, so a shortened code needs no other start.

    Members
    -------
    i : In(stream)
        A word's solution; one in ``word_bytes`` clocks, with no gap.
    o : Out(stream, always ready)
        Each byte's ``error``, an element, from ``latency`` clocks later. With ``last``, which is
        the word's first byte: ``failed`` unless the locator had a root for each error, and
        otherwise their number, ``corrected``.

    Reset drops the word.
    """

    i: Any
    o: Any
    latency = 1 + (ERROR - TERMS)

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        super().__init__(
            {"i": In(stream.Signature(solution_layout(params))), "o": Out(errors_signature(params))}
        )

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        solution = self.i.payload
        searching = Signal()
        loads = Signal(init=1)  # idle, or at a word's final place
        place, is_last = counted(m, "place", p.word_bytes, searching)
        m.d.comb += self.i.ready.eq(loads)
        m.d.sync += loads.eq(Mux(loads, ~self.i.valid, place == p.word_bytes - 2))

        errors = Signal.like(solution.errors, name="errors", reset_less=True)
        too_many = Signal(reset_less=True)
        with m.If(loads):
            m.d.sync += searching.eq(self.i.valid)
            m.d.sync += errors.eq(solution.errors)
            m.d.sync += too_many.eq(solution.too_many)
        locator = self._terms(m, "locator", 0, loads)
        evaluator = self._terms(m, "evaluator", p.first_root + p.parity_bytes, loads)

        even_part = registered(m, total(locator[::2]), "even_part")
        odd_part = registered(m, total(locator[1::2]), "odd_part")
        numerator = registered(m, total(evaluator), "numerator")

        is_root = registered(m, even_part == odd_part, "is_root")
        numerator = carried(m, numerator, "numerator", SUMS, ROOT)
        from_rom = rom(m, "inverses", 8, p.field.inverses.tolist(), odd_part)

        # The table may lie in block RAM, which is slow: its word goes straight into a register.
        inverse = registered(m, from_rom, "inverse")
        dividend = registered(m, Mux(is_root, numerator, 0), "dividend")
        valid = carried(m, searching, "valid", TERMS, INVERSE, reset=True)
        last = carried(m, is_last, "last", TERMS, INVERSE, reset=True)
        errors = carried(m, errors, "errors", TERMS, INVERSE)
        too_many = carried(m, too_many, "too_many", TERMS, INVERSE)
        roots = Signal(range(p.correctable + 1), reset_less=True)
        m.d.sync += roots.eq(Mux(valid & ~last, roots, 0) + is_root)

        failed = too_many | (roots != errors)
        error = product(multiples_of(p.field, dividend), inverse)
        found = self.o.payload
        m.d.comb += self.o.valid.eq(carried(m, valid, "valid", INVERSE, ERROR, reset=True))
        m.d.comb += found.last.eq(carried(m, last, "last", INVERSE, ERROR, reset=True))
        m.d.comb += found.error.eq(registered(m, error, "error"))
        m.d.comb += found.failed.eq(registered(m, failed, "failed"))
        m.d.comb += found.corrected.eq(registered(m, Mux(failed, 0, roots), "corrected"))
        return m

    def _terms(self, m: Module, name: str, lowest_power: int, loads: Value) -> list[Signal]:
        """Registers for the terms of ``z^lowest_power`` times the polynomial ``name``."""
        p, coefficients = self.params, list(self.i.payload[name])
        steps = p.beta(-lowest_power - np.arange(len(coefficients)))
        terms = [Signal(8, name=f"{name}_term_{n}", reset_less=True) for n in range(len(steps))]
        for term, coefficient, step in zip(terms, coefficients, steps, strict=True):
            m.d.sync += term.eq(Mux(loads, coefficient, scaled(p.field, step, term)))
        return terms
