"""The registers and memories in Verilog that Yosys wrote, and their names."""

import re
from collections import Counter
from dataclasses import dataclass

_MODULE = re.compile(r"^module (\S+?) ?\(.*?^endmodule$", re.M | re.S)
_NAME = r"(?:\\\S+ |[\w$]+)"  # an escaped name ends with a space
_DECLARATION = re.compile(
    rf"^  reg (?:signed )?(?:\[\d+:\d+\] )?(?P<name>{_NAME})(?P<words> ?\[\d+:\d+\])?", re.M
)
_MADE_UP = re.compile(r"_\d+_")
_PORT_REGISTER = re.compile(r"^  reg (\[\d+:\d+\] )?(\\port\$(\d+)\$(\d+) )(.*);$", re.M)
# What Yosys and Amaranth make up, and a pipeline's stages that are only counted.
_MEANINGLESS = re.compile(r"^_\d+_$|^stage(_?\d+|_bits)*$|\$\d|^\$")


@dataclass(frozen=True)
class Register:
    """One ``reg``, whatever its width: a word of flip-flops, or a memory."""

    module: str
    name: str
    is_memory: bool

    @property
    def has_meaningful_name(self) -> bool:
        return not _MEANINGLESS.search(self.name)


def registers_in(verilog: str) -> list[Register]:
    """An export has no ``always @*``, so each ``reg`` in it stores something."""
    return [
        Register(module[1], _plain(found["name"]), bool(found["words"]))
        for module in _MODULE.finditer(verilog)
        for found in _DECLARATION.finditer(module[0])
    ]


def unnamed_share(verilog: str) -> float:
    """The share of the registers and memories that lack a meaningful name, from 0 to 1."""
    registers = registers_in(verilog)
    return sum(not each.has_meaningful_name for each in registers) / max(len(registers), 1)


def with_every_register_named(verilog: str) -> str:
    """Yosys numbers the registers that are not a whole signal. Name them after what they hold."""
    return _MODULE.sub(lambda module: _rename_numbered(_ports_apart(module[0])), verilog)


def _ports_apart(module: str) -> str:
    """Part of a signal leaves its block by a made-up port. Give its register a number instead."""
    for found in list(_PORT_REGISTER.finditer(module)):
        size, port, cell, bit, initial = found.groups("")
        register = f"_{cell}0000{bit}_"
        lines = [
            f"reg {size}{register}{initial};",
            f"wire {size}{port};",
            f"assign {port} = {register};",
        ]
        module = module.replace(found[0], "\n".join(f"  {line}" for line in lines))
        stores = rf"^(    .*){re.escape(port)}(?=(?:\[[\d:]+\])? <= )"
        module = re.sub(stores, rf"\g<1>{register}", module, flags=re.M)
    return module


def _rename_numbered(module: str) -> str:
    taken = {_plain(name) for name in re.findall(_NAME, module)}
    uses: Counter[str] = Counter()
    names = {}
    for found in _DECLARATION.finditer(module):
        old = found["name"]
        if _MADE_UP.fullmatch(old) and (stem := _what_it_holds(old, module)):
            new = stem
            while new in taken:
                uses[stem] += 1
                new = f"{stem}_{uses[stem] + 1}"
            taken.add(new)
            names[old] = new if re.fullmatch(r"[A-Za-z_]\w*", new) else f"\\{new} "
    return re.sub(_NAME, lambda name: names.get(name[0], name[0]), module)


def _what_it_holds(register: str, module: str) -> str | None:
    """``ram_read_data`` for the word read from ``ram``, and ``sum_bits`` for ``sum[7:2]``."""
    memories = {found["name"] for found in _DECLARATION.finditer(module) if found["words"]}
    read = re.search(rf" {register} <= ({_NAME})\[", module)
    if read and read[1] in memories:
        return f"{_plain(read[1])}_read_data"
    # A signal with bits that are constant, or driven elsewhere, is a wire around the register.
    part = re.search(rf"^  assign (?:{{ )?({_NAME}).* = {register};", module, re.M)
    if part and part[1].startswith("\\port$"):
        part = re.search(rf"^  assign ({_NAME}) = {{.* {re.escape(part[1])}", module, re.M) or part
    if part and not _MADE_UP.fullmatch(part[1]):
        return f"{_plain(part[1])}_bits"
    return None


def _plain(name: str) -> str:
    return name.removeprefix("\\").strip()
