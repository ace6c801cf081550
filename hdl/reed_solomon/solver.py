"""From syndromes to the polynomials that say where the errors are, and what they are."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model.reed_solomon.params import ReedSolomonParams
from ..blocks.counters import counted
from ..blocks.stages import delayed, wire
from .field import multiples_of, product
from .syndromes import syndromes_layout


def solution_layout(params: ReedSolomonParams) -> data.StructLayout:
    """Polynomials have their lowest power first. The rest means nothing if ``too_many``."""
    return data.StructLayout(
        {
            "evaluator": data.ArrayLayout(8, params.correctable),
            "locator": data.ArrayLayout(8, params.correctable + 1),
            "errors": range(params.correctable + 1),
            "too_many": 1,
        }
    )


class KeyEquationSolver(wiring.Component):
    """Berlekamp and Massey's algorithm with no inversion, in Sarwate and Shanbhag's form (RiBM).

    With P syndromes and t = P // 2, the cells δ and θ begin as the syndromes, t zeros and a one.
    Each of P passes computes, from the discrepancy d = δ[0]::

        δ[i] = γ · δ[i + 1] + d · θ[i]
        if d ≠ 0 and k ≥ 0:  θ[i] = δ[i + 1],  γ = d,  k = -k - 1     (the locator lengthens)
        else:                k = k + 1

    That leaves the evaluator in δ[0 … t - 1], the locator in δ[t … 2t], and (P - k) / 2 errors.

    The cells circle through the multipliers, a row of ``lanes`` a clock. Only δ can be loaded, one
    cell too high: a priming pass with γ = 1 and d = 0 moves it down and copies it to θ.

    Members
    -------
    i : In(stream)
        A word's syndromes; one word in ``solver_clocks`` clocks, whatever its errors.
    o : Out(stream)
        Its solution, ``solver_clocks - 1`` clocks later.

    Reset drops the word.
    """

    i: Any
    o: Any

    def __init__(self, params: ReedSolomonParams) -> None:
        self.params = params
        super().__init__(
            {
                "i": In(stream.Signature(syndromes_layout(params))),
                "o": Out(stream.Signature(solution_layout(params))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m, p = Module(), self.params
        lanes, most = p.lanes, p.correctable
        size = p.solver_rows * lanes
        idle = Signal(init=1)
        running = Signal()
        solved = Signal()
        _, is_last_row = counted(m, "row", p.solver_rows, running)
        _, is_last_pass = counted(m, "pass", p.solver_passes, is_last_row)

        m.d.comb += self.i.ready.eq(idle)
        m.d.comb += self.o.valid.eq(solved)
        finishes = is_last_row & is_last_pass
        m.d.sync += idle.eq(Mux(idle, ~self.i.valid, solved & self.o.ready))
        m.d.sync += running.eq(Mux(idle, self.i.valid, running & ~finishes))
        m.d.sync += solved.eq(finishes | (solved & ~self.o.ready))

        delta = [Signal(8, name=f"delta_{n}", reset_less=True) for n in range(size)]
        # The coefficients are kept as their multiples, which all lanes share.
        gamma = [Signal(8, name=f"gamma_alpha{n}", reset_less=True) for n in range(8)]
        discrepancy = [Signal(8, name=f"discrepancy_alpha{n}", reset_less=True) for n in range(8)]
        balance = Signal(range(-p.solver_passes, p.solver_passes), reset_less=True)  # k
        lengthens = Signal(reset_less=True)
        priming = Signal(reset_less=True)
        is_first_row = Signal(reset_less=True)

        loaded: list[Value] = [Const(0), *self.i.payload, *[Const(0)] * most, Const(1)]
        # Where the rows have no spare cell, the final one comes in during the priming pass.
        past_the_end = priming if len(loaded) > size else 0
        above = [*delta[1:lanes], wire(m, Mux(is_last_row, past_the_end, delta[lanes]), "wrapped")]
        new_row = []
        for lane, upper in enumerate(above):
            new_theta = Signal(8, name=f"new_theta_{lane}")
            theta = delayed(m, new_theta, f"theta_{lane}", p.solver_rows)
            m.d.comb += new_theta.eq(Mux(lengthens, upper, theta))
            new_row.append(product(gamma, upper) ^ product(discrepancy, theta))

        with m.If(idle):
            m.d.sync += _assigned(delta, (loaded + [Const(0)] * size)[:size])
        with m.Elif(running):
            m.d.sync += _assigned(delta, delta[lanes:] + new_row)

        m.d.sync += is_first_row.eq(idle | is_last_row)
        with m.If(idle):
            m.d.sync += _assigned(gamma, [Const(p.field.power(n)) for n in range(8)])
            m.d.sync += _assigned(discrepancy, [Const(0)] * 8)
            m.d.sync += [balance.eq(-1), lengthens.eq(1), priming.eq(1)]
        with m.Elif(is_last_row):
            # The new δ[0] was this pass's first result, and is now one row from the front.
            m.d.sync += _assigned(discrepancy, multiples_of(p.field, delta[lanes]))
            m.d.sync += lengthens.eq(delta[lanes].any() & ~balance[-1])
            m.d.sync += priming.eq(0)
            with m.If(lengthens & ~priming):
                m.d.sync += _assigned(gamma, discrepancy)
        with m.Elif(is_first_row & running):
            m.d.sync += balance.eq(Mux(lengthens, ~balance, balance + 1))

        solution = self.o.payload
        m.d.comb += _assigned(list(solution.evaluator), delta[:most])
        m.d.comb += _assigned(list(solution.locator), delta[most : 2 * most + 1])
        # k and P are both even or both odd.
        m.d.comb += solution.errors.eq(most - (balance >> 1))
        m.d.comb += solution.too_many.eq(balance[-1])
        return m


def _assigned(targets: list[Any], values: list[Any]) -> list[Any]:
    return [target.eq(value) for target, value in zip(targets, values, strict=True)]
