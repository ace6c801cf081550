"""Moving product registers into the ECP5's multipliers, which Yosys leaves in the fabric.

Where multipliers span the part, the wire to one and the wire back each take a third of a clock.
With the register inside the multiplier, they lie in different clocks.
"""

import json
import shutil
from collections import Counter
from pathlib import Path
from typing import Any

from ...sim.tools import cached

MOST_CLOSE_TOGETHER = 32  # multipliers; fewer can all lie beside their registers
_MULTIPLIER, _FLIP_FLOP = "MULT18X18D", "TRELLIS_FF"
_PRODUCT_PINS = [f"P{bit}" for bit in range(36)]

Cell = dict[str, Any]


def with_product_registers(netlist: Path) -> Path:
    """A folder like ``netlist``, or that one if its multipliers are few."""
    counts = json.loads((netlist / "stat.json").read_text())
    cells_by_type = counts["design"]["num_cells_by_type"]
    if cells_by_type.get(_MULTIPLIER, 0) <= MOST_CLOSE_TOGETHER:
        return netlist

    def build(folder: Path) -> None:
        design = json.loads((netlist / "top.json").read_text())
        cells_by_type[_FLIP_FLOP] -= absorb_registers(design["modules"]["top"])
        (folder / "top.json").write_text(json.dumps(design))
        (folder / "stat.json").write_text(json.dumps({"design": counts["design"]}, indent=2))
        for name in ("top.v", "top.ys"):
            shutil.copy(netlist / name, folder)

    return cached("product-registers", [netlist.name, Path(__file__).read_bytes()], build)


def absorb_registers(module: dict[str, Any]) -> int:
    """Edit a module of Yosys's JSON, and give the number of flip-flops that have gone.

    A multiplier has one register for all its product. So it takes it only where each bit that is
    used goes to a flip-flop with no enable and no reset, and nowhere else.
    """
    cells: dict[str, Cell] = module["cells"]
    readers = Counter(bit for port in module["ports"].values() for bit in port["bits"])
    for cell in cells.values():
        for pin, bits in cell["connections"].items():
            if cell["port_directions"][pin] == "input":
                readers.update(bits)
    register_of = {
        cell["connections"]["DI"][0]: name for name, cell in cells.items() if _is_plain(cell)
    }

    before = len(cells)
    for multiplier in [cell for cell in cells.values() if cell["type"] == _MULTIPLIER]:
        pins = multiplier["connections"]
        used = {pin: bit for pin in _PRODUCT_PINS for bit in pins.get(pin, []) if readers[bit]}
        if not all(readers[bit] == 1 and bit in register_of for bit in used.values()):
            continue
        clocks = {cells[register_of[bit]]["connections"]["CLK"][0] for bit in used.values()}
        if len(clocks) != 1:
            continue
        for pin, bit in used.items():
            pins[pin] = cells.pop(register_of[bit])["connections"]["Q"]
        controls = {"CLK0": [*clocks], "CE0": ["1"], "RST0": ["0"]}
        pins |= controls
        multiplier["port_directions"] |= dict.fromkeys(controls, "input")
        multiplier["parameters"]["REG_OUTPUT_CLK"] = "CLK0"
    return before - len(cells)


def _is_plain(cell: Cell) -> bool:
    """A flip-flop that starts at 0 and loads on every rising edge."""
    if cell["type"] != _FLIP_FLOP:
        return False
    modes = [cell["parameters"][key].strip() for key in ("CEMUX", "CLKMUX", "LSRMUX", "REGSET")]
    return modes == ["1", "CLK", "LSR", "RESET"] and cell["connections"]["LSR"] == ["0"]
