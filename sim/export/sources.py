"""A user's Verilog files, read by Verilator: one text, and the modules in it with their ports."""

import json
import re
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from ...model.files.text import FilePath, read_text
from ..verilator import verilate

# Verilog-2005 may use `bit` or `soft` as a name, which SystemVerilog reserves.
_LANGUAGES = ((), ("--default-language", "1364-2005"))
_PARSE = ("--json-only", "--json-only-output", "tree.json", "--timing")
_MEMORY_FILE = re.compile(r'(\$readmem[hb]\s*\(\s*)"([^"]+)"')
_SHOWN_LINES = 12

Node = dict[str, Any]


@dataclass(frozen=True)
class Port:
    """``direction`` is input, output or inout. ``width`` is None if it is no plain vector."""

    direction: str
    width: int | None


@dataclass(frozen=True)
class VerilogModule:
    """``depth`` is 1 for a module that no other holds."""

    name: str
    depth: int
    ports: dict[str, Port]


@dataclass(frozen=True)
class Sources:
    """``text`` needs no other source file, and Verilator reads it with ``flags``."""

    text: str
    flags: tuple[str, ...]
    modules: list[VerilogModule]


def read_sources(paths: Sequence[FilePath]) -> Sources:
    """Raises ``InputError``, with the file and the line, for what Verilator cannot read."""
    folders = list(dict.fromkeys(Path(path).resolve().parent for path in paths))
    with tempfile.TemporaryDirectory(prefix="rxcores-") as scratch:
        work = Path(scratch)
        text = _with_memory_files_found(_preprocessed(paths, folders, work), folders)
        (work / "all.v").write_text(text, encoding="utf-8")
        logs = []
        for flags in _LANGUAGES:
            ran = verilate([*_PARSE, *flags, "all.v"], work)
            if not ran.returncode:
                tree = json.loads((work / "tree.json").read_text(errors="replace"))
                return Sources(text, flags, list(_modules_in(tree)))
            logs.append(ran.stdout)
    # The language that draws fewer complaints is the one in which the file was written.
    raise _unreadable(paths, min(logs, key=lambda log: log.count("syntax error")))


def _preprocessed(paths: Sequence[FilePath], folders: list[Path], work: Path) -> str:
    """With includes and macros filled in. `line directives keep the user's names and lines."""
    labels = [re.sub(r'["\\\n]', "/", str(path)) for path in paths]
    parts = [
        f'`line 1 "{label}" 0\n{read_text(path)}\n'
        for label, path in zip(labels, paths, strict=True)
    ]
    (work / "given.v").write_text("".join(parts), encoding="utf-8")
    ran = verilate(["-E", *(f"-I{folder}" for folder in folders), "given.v"], work)
    if ran.returncode:
        raise _unreadable(paths, ran.stdout)
    return re.sub(r"^%Warning.*\n(?: .*\n)*", "", ran.stdout, flags=re.M)


def _with_memory_files_found(text: str, folders: list[Path]) -> str:
    """The simulation runs in a folder of its own, so ``$readmemh`` needs whole paths."""

    def found(call: re.Match[str]) -> str:
        for folder in (*folders, Path.cwd()):
            if (folder / call[2]).is_file():
                return f'{call[1]}"{(folder / call[2]).as_posix()}"'
        raise InputError(
            f"The Verilog reads {call[2]}, which is neither beside it nor in the current folder."
        )

    return _MEMORY_FILE.sub(found, text)


def _unreadable(paths: Sequence[FilePath], log: str) -> InputError:
    errors = re.findall(r"^%Error(?:-\w+)?: (?!Exiting|Cannot continue)(.*)", log, re.M)
    errors = [error for error in errors if "This may be because" not in error]
    shown = "\n".join(errors[:_SHOWN_LINES] or log.splitlines()[-_SHOWN_LINES:])
    cure = "\nGive every file of the design, each with its own --verilog." * ("MODMISSING" in log)
    return InputError(f"Verilator cannot read {', '.join(map(str, paths))}:\n{shown}{cure}")


def _modules_in(tree: Node) -> Iterator[VerilogModule]:
    types = {node["addr"]: node for node in _nodes(tree) if node["type"].endswith("DTYPE")}
    for module in tree.get("modulesp", ()):
        if module["type"] == "MODULE":
            ports = {
                node["name"]: Port(node["direction"].lower(), _width(types[node["dtypep"]]))
                for node in module.get("stmtsp", ())
                if node["type"] == "VAR" and node["direction"] != "NONE"
            }
            # A module with parameters given to it is a copy, and its origName the written one.
            name = module["origName"].replace("___05F", "__")
            yield VerilogModule(name, module["level"], ports)


def _nodes(tree: Node) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        node = waiting.pop()
        yield node
        for children in node.values():
            if isinstance(children, list):
                waiting += [child for child in children if isinstance(child, dict)]


def _width(dtype: Node) -> int | None:
    if dtype["type"] != "BASICDTYPE":
        return None
    left, right = map(int, dtype.get("range", "0:0").split(":"))
    return abs(left - right) + 1
