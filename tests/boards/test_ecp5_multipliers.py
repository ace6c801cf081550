import copy

import pytest

from rxcores.boards.families.ecp5_multipliers import absorb_registers

CLOCK = 2


def cell(kind, inputs, outputs, **parameters):
    return {
        "type": kind,
        "parameters": parameters,
        "connections": {pin: [bit] for pin, bit in (inputs | outputs).items()},
        "port_directions": dict.fromkeys(inputs, "input") | dict.fromkeys(outputs, "output"),
    }


def flip_flop(data, out, clock=CLOCK, reset="0", **modes):
    plain = {"CEMUX": "1 ", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    return cell("TRELLIS_FF", {"DI": data, "CLK": clock, "LSR": reset}, {"Q": out}, **plain | modes)


def module(high, outputs=(20, 21)):
    """A product of three bits, whose last is not used."""
    multiplier = cell("MULT18X18D", {"A0": 3}, {"P0": 10, "P1": 11, "P2": 12})
    cells = {"multiplier": multiplier, "low": flip_flop(10, 20), "high": high}
    return {"ports": {"o": {"bits": list(outputs)}}, "cells": cells}


def test_plain_registers_move_into_the_multiplier():
    design = module(flip_flop(11, 21))
    assert absorb_registers(design) == 2
    (multiplier,) = design["cells"].values()
    assert [multiplier["connections"][pin] for pin in ("P0", "P1", "CLK0")] == [[20], [21], [CLOCK]]
    assert multiplier["parameters"] == {"REG_OUTPUT_CLK": "CLK0"}


@pytest.mark.parametrize(
    "design",
    [
        module(flip_flop(11, 21, reset=5)),
        module(flip_flop(11, 21, CEMUX="CE")),
        module(flip_flop(11, 21, REGSET="SET")),
        module(flip_flop(11, 21, clock=4)),
        module(flip_flop(11, 21), outputs=(20, 21, 11)),
        module(cell("LUT4", {"A": 11}, {"Z": 21})),
    ],
    ids=["reset", "enable", "starts at 1", "other clock", "also read early", "no register"],
)
def test_any_other_register_stays(design):
    before = copy.deepcopy(design)
    assert absorb_registers(design) == 0
    assert design == before
