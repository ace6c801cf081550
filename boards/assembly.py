"""Putting a design together for a board, as Verilog."""

from dataclasses import dataclass
from pathlib import Path

from ..hdl.stream import make_core
from ..model.core import CoreParams
from ..model.errors import InputError
from ..model.link import Link
from ..sim.design import to_verilog
from .board import Board
from .designs.bare import Bare
from .designs.serial_top import Content, SerialTop
from .protocol import identity_bytes

DESIGNS = ("stream", "selftest")


@dataclass(frozen=True)
class Top:
    verilog: Path
    clock_mhz: float | None  # the clock that it must meet; a bare core has none


def bare_top(params: CoreParams) -> Top:
    top = Bare(params)
    return Top(to_verilog(top, [top.clk, top.rx, top.tx]), None)


def serial_top(
    design: str,
    params: CoreParams,
    board: Board,
    *,
    clock_mhz: float | None = None,
    link: Link | None = None,
) -> Top:
    """``link`` is what a self-test runs while there is no host."""
    oscillator = board.clock_mhz
    # The serial port paces the stream design, which would gain nothing from a faster clock.
    wanted = clock_mhz or (board.selftest_mhz if design == "selftest" else None) or oscillator
    pll = None
    if wanted != oscillator:
        if board.family.pll is None:
            raise InputError(
                f"On {board.name} the core runs from the {oscillator:g} MHz oscillator."
                " Leave --clock out."
            )
        pll = board.family.pll(oscillator, wanted)
    mhz = pll.mhz if pll else oscillator
    identity = identity_bytes(design, params, mhz)
    top = SerialTop(_content(design, params, link), identity, mhz, pll, board.leds_lit_when_low)
    return Top(to_verilog(top, [top.clk, top.rx, top.tx, top.led]), mhz)


def _content(design: str, params: CoreParams, link: Link | None) -> Content:
    if design == "selftest":
        raise InputError("The self-test design is not there yet.")
    return Content(make_core(params), params.ports)
