from ..board import Board
from ..families.lattice import ICE40

BOARD = Board(
    name="icebreaker",
    summary="iCEBreaker: iCE40 UP5K",
    family=ICE40,
    part_flags=("--up5k", "--package", "sg48"),
    constraints="icebreaker.pcf",
    leds_active_low=True,
)
