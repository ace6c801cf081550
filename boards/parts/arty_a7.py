from ..board import Board
from ..families.xilinx import XC7

BOARD = Board(
    name="arty-a7",
    summary="Arty A7: Artix-7 35T",
    family=XC7,
    part=("xc7a35tcsg324-1",),
    capacity={"luts": 20800, "ffs": 41600, "dsps": 90, "brams": 100},
    constraints="arty-a7.xdc",
    loader_name="arty_a7_35t",
)
