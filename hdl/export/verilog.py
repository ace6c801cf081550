"""A core behind AXI4-Stream ports as Verilog: a module for each of its blocks, in one text."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ..rtlil import to_rtlil_with_register_names
from .registers import with_every_register_named

# Runs a script on files, given as name and text, and gives the folder in which it ran.
Yosys = Callable[[str, Mapping[str, str]], Path]

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
# Processes become assignments, because some simulators leave an `always @*` unknown until its
# inputs first change, and a RAM's read register starts at zero, as it does in the models.
# `opt_dff` writes each register with its reset and its enable. With `-purge`, `opt_clean` would
# name a register after any wire that carries its value. A block whose outputs are unused loses its
# instance, and the second `hierarchy` drops its module, which would be another top.
_SCRIPT = """
read_rtlil top.il
proc -norom
hierarchy -top {name}
memory_collect
setundef -zero -params
opt_expr
opt_clean
opt_dff
opt_clean
hierarchy -top {name}
attrmap -remove src -remove hdlname -remove amaranth.hierarchy -remove unused_bits
attrmap -remove full_case -remove parallel_case
attrmap -modattr -remove src -remove top -remove generator -remove amaranth.hierarchy
write_verilog top.v
"""
# Yosys marks each `casez` of its own as parallel. No two of the selects are high at once, so that
# changes no behaviour, but reviewers bar the mark: it lets synthesis differ from simulation.
# An `init` is left over on a wire; a register has its initial value in its declaration.
_NEEDLESS_MARK = re.compile(r"^ *\(\* (?:parallel_case|init = \S+) \*\)\n", re.M)


def require_module_name(name: str) -> None:
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot name a Verilog module. Use up to 64 letters, digits and underscores,"
            " starting with a letter."
        )


def verilog_of(component: Any, name: str, yosys: Yosys) -> str:
    """The module ``name`` and then its blocks, as ``name__core``, ``name__core__datapath``."""
    source = _with_plain_module_names(to_rtlil_with_register_names(component, name))
    text = (yosys(_SCRIPT.format(name=name), {"top.il": source}) / "top.v").read_text()
    start = text.find(f"module {name}(")
    if start < 0:  # Yosys has escaped the name
        raise InputError(f"{name} is a reserved word in Verilog. Choose another --name.")
    return with_every_register_named(_NEEDLESS_MARK.sub("", text[start:]))


def _with_plain_module_names(rtlil: str) -> str:
    """Amaranth names a module by its path, with dots, which Verilog would have to escape."""
    plain: dict[str, str] = {}
    for path in re.findall(r"^module \\(\S+)", rtlil, re.M):
        name = re.sub(r"\W", "_", path.replace(".", "__"), flags=re.ASCII)
        while name in plain.values():
            name += "_"
        plain[path] = name
    uses = re.compile(r"^(module|\s+cell) \\(\S+)", re.M)
    return uses.sub(lambda use: f"{use[1]} \\{plain.get(use[2], use[2])}", rtlil)
