from ..board import Board
from ..families.lattice import ECP5

BOARD = Board(
    name="ulx3s",
    summary="ULX3S: ECP5 85F, speed grade 6",
    family=ECP5,
    part_flags=("--85k", "--package", "CABGA381", "--speed", "6"),
    constraints="ulx3s.lpf",
)
