"""The folders keep their import direction."""

import ast
import graphlib

import pytest

from rxcores.model import catalogue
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


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imported_modules(source, package, known):
    """The files among ``known`` that ``source`` imports: in functions, and for types alone, too."""
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None)
            base = ["rxcores", *package][: len(package) + 2 - level] if level else []
            for alias in node.names:
                top, *rest = [*base, *(module.split(".") if module else []), *alias.name.split(".")]
                candidates = (".".join(rest), ".".join(rest[:-1])) if top == "rxcores" else ()
                found.update([name for name in candidates if name in known][:1])
    return found


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


def test_no_files_import_each_other_in_a_circle():
    paths = {module_name(p): p for layer in MAY_IMPORT for p in (ROOT / layer).rglob("*.py")}
    graph = {
        name: imported_modules(path.read_text(), path.relative_to(ROOT).parts[:-1], paths)
        for name, path in paths.items()
    }
    assert "model.settings" in graph["model.core"]
    assert circle_in(graph) is None


@pytest.mark.parametrize(
    "source",
    [
        "from .b import B",
        "from . import b",
        "def f():\n    from ..files.b import B",
        "if TYPE_CHECKING:\n    import rxcores.model.files.b",
    ],
)
def test_a_circle_is_seen(source):
    graph = {"model.files.a": set(), "model.files.b": {"model.files.a"}}
    assert circle_in(graph) is None
    graph["model.files.a"] = imported_modules(source, ("model", "files"), graph)
    assert set(circle_in(graph)) == set(graph)


@pytest.mark.parametrize(
    "core",
    # A chain has no models or RTL of its own.
    [name for name, entry in catalogue.having("rtl").items() if entry.rtl != "hdl.chain:Chain"],
)
def test_a_core_has_one_file_name_in_the_models_and_the_rtl(core):
    parts = (catalogue.core(core).load(part) for part in ("float_model", "fixed_model", "rtl"))
    files = [part.__module__.split(".")[1:] for part in parts]
    assert [layer for layer, *_ in files] == ["model", "model", "hdl"]
    assert len({tuple(path) for _, *path in files}) == 1, files
