from ..board import Board
from ..families.lattice import ICE40

BOARD = Board(
    name="icebreaker",
    summary="iCEBreaker: iCE40 UP5K",
    family=ICE40,
    part=("--up5k", "--package", "sg48"),
    capacity={"luts": 5280, "ffs": 5280, "dsps": 8, "brams": 30},
    constraints="icebreaker.pcf",
    loader_name="ice40_generic",
    leds_lit_when_low=(0, 2),
)
