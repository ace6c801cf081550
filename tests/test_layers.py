"""The folders keep their import direction."""

import ast

import pytest

from support import ROOT

MAY_IMPORT = {
    "model": set(),
    "hdl": {"model"},
    "sim": {"hdl", "model"},
    "boards": {"sim", "hdl", "model", "constraints"},
    "constraints": set(),
    "flows": {"boards", "sim", "hdl", "model", "constraints"},
    "cli": {"flows", "model"},
}
BARRED = {"model": {"amaranth", "cocotb", "matplotlib"}, "cli": {"amaranth", "cocotb"}}


def violations(source, package):
    """What ``source``, a module of ``package`` such as ("model", "files"), must not import."""
    layer, found = package[0], set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = ["rxcores", *package][: len(package) + 2 - level] if level else []
            for alias in node.names:
                top, *rest = [*base, *(module.split(".") if module else []), *alias.name.split(".")]
                if top == "rxcores" and rest[0] not in {layer, *MAY_IMPORT[layer]}:
                    found.add(rest[0])
                found |= {top} & BARRED.get(layer, set())
    return found


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    for path in paths:
        assert not violations(path.read_text(), path.relative_to(ROOT).parts[:-1]), path


@pytest.mark.parametrize(
    ("source", "culprit"),
    [
        ("from ...sim.batch import RTL", "sim"),
        ("def f():\n    from ... import hdl", "hdl"),
        ("import rxcores.flows.runs", "flows"),
        ("from amaranth.lib import data", "amaranth"),
    ],
)
def test_a_wrong_import_is_seen(source, culprit):
    assert violations(source, ("model", "files")) == {culprit}
