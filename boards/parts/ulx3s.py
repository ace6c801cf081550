from ..board import Board
from ..families.lattice import ECP5

BOARD = Board(
    name="ulx3s",
    summary="ULX3S: ECP5 85F, speed grade 6",
    family=ECP5,
    part=("--85k", "--package", "CABGA381", "--speed", "6"),
    capacity={"luts": 83640, "ffs": 83640, "dsps": 156, "brams": 208},
    constraints="ulx3s.lpf",
    bare_constraints="ulx3s-bare.lpf",
    loader_name="ulx3s",
    selftest_mhz=100,
)
