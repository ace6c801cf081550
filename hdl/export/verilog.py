"""A core behind AXI4-Stream ports, as a single Verilog module."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from ...model.core import CoreParams
from ...model.errors import InputError
from ..rtlil import to_rtlil
from .wrapper import AxiStreamCore

# Runs a script on files, given as name and text, and gives the folder in which it ran.
Yosys = Callable[[str, Mapping[str, str]], Path]

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
# One flat module cannot clash with another export's. Processes become assignments, because some
# simulators leave an `always @*` unknown until its inputs first change, and a RAM's read
# register starts at zero, as it does in the models.
_SCRIPT = """
read_rtlil top.il
proc -norom
flatten -noscopeinfo
hierarchy -top {name}
memory_collect
setundef -zero -params
opt_expr
opt_dff
opt_clean -purge
attrmap -remove src -remove hdlname -remove amaranth.hierarchy -remove unused_bits
attrmap -modattr -remove src -remove top -remove generator -remove amaranth.hierarchy
write_verilog top.v
"""


def module_text(params: CoreParams, name: str, yosys: Yosys) -> str:
    """The Verilog module ``name``."""
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a Verilog module. Use up to 64 letters, digits and underscores,"
            " starting with a letter."
        )
    source = to_rtlil(AxiStreamCore(params), name)
    text = (yosys(_SCRIPT.format(name=name), {"top.il": source}) / "top.v").read_text()
    start = text.find(f"module {name}(")
    if start < 0:  # Yosys has escaped the name
        raise InputError(f"{name} is a reserved word in Verilog. Choose another --name.")
    return text[start:]
