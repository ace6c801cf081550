"""Users' own cores and links, from outside the package: the manual's example, and variants."""

import os
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks.cluster import loopback_cluster
from rxcores import flows
from rxcores.boards.protocol import identity
from rxcores.flows.runs import params_for
from rxcores.flows.workers import local as workers
from rxcores.hdl.rtlil import to_rtlil
from rxcores.model.version import source_version
from support import ROOT, assert_agrees, forget_plugins

EXAMPLE = ROOT / "examples" / "repetition.py"
SWEEP = {"ebn0": 4, "engine": "fixed", "max_bits": 1e5, "jobs": 1}
NOISIER = ("/ 2)\n        noise", "/ 1)\n        noise")


def written(old="", new="", path="mine.py"):
    """The example, with one change."""
    text = EXAMPLE.read_text()
    assert old in text
    Path(path).parent.mkdir(exist_ok=True)
    Path(path).write_text(text.replace(old, new, 1))
    return path


def bit_errors(**more):
    return flows.ber("repetition", **SWEEP | more)["curves"][0]["points"][0]["bit_errors"]


def test_the_example_is_listed_and_meets_theory(rxcores):
    assert "repetition" not in rxcores("list --json").json["cores"]
    listed = rxcores("list --json --plugin", EXAMPLE).json
    assert "repetition" in listed["cores"] and "repetition" in listed["links"]
    result = rxcores("ber repetition --ebn0 4 --jobs 1 --json --plugin", EXAMPLE).json
    (point,) = result["curves"][0]["points"]
    assert_agrees(point["ber"], point["bit_errors"], 1.25e-2)


@pytest.mark.slow
def test_every_command_takes_the_example(rxcores):
    def run(line):
        forget_plugins()
        return rxcores(line, "--json", "--plugin", EXAMPLE).json

    fixed, rtl = (c["points"] for c in run("ber repetition --ebn0 4 --engine fixed,rtl")["curves"])
    assert fixed == rtl and fixed[0]["bit_errors"]
    simulated = run("sim repetition --samples 50")
    assert (simulated["mismatches"], simulated["clocks_per_sample"]) == (0, 1)
    assert Path(run("build repetition --board icebreaker")["bitstream"]).stat().st_size
    assert run("export repetition --samples 50")["module"].startswith("repetition_")
    assert run("tune repetition --max-loss 1 --errors 200 --jobs 1")["loss_db"] <= 1


def after_a_demapper():
    with pytest.warns(flows.InputWarning, match="regrouper|requantiser"):
        return flows.chain([{"core": "demapper", "modulation": "bpsk"}, "repetition"])


@pytest.mark.slow
def test_the_example_is_a_stage_of_a_chain():
    flows.load_plugin(EXAMPLE)
    chain, bits = after_a_demapper(), np.random.default_rng(1).integers(0, 2, 50)
    symbols = np.repeat(1.0 - 2 * bits, 3) * np.tile([1, -0.5, 1], 50)  # one copy is wrong
    field = chain.ports.i.fields[0]
    for engine in ("float", "fixed", "rtl"):
        beats = {field.name: symbols.reshape(field.shape(150))}
        assert flows.open_engine(chain, engine=engine).process(beats)["bit"].tolist() == list(bits)
    assert flows.sim(chain, samples=60)["mismatches"] == 0
    assert "repetition" in to_rtlil(flows.component(chain))


@pytest.mark.parametrize("same_process", [False, True])
def test_stored_counts_are_not_credited_to_an_edited_plugin(same_process):
    flows.load_plugin(written())
    before, version = bit_errors(), source_version()
    forget_plugins()
    flows.load_plugin("mine.py")
    assert source_version() == version

    if not same_process:
        forget_plugins()
    flows.load_plugin(written(*NOISIER))
    with pytest.warns(flows.InputWarning, match="Starting afresh.*plugin"):
        result = flows.ber("repetition", **SWEEP)
    assert result["curves"][0]["points"][0]["bit_errors"] > 2 * before
    assert result["source_version"] == source_version() != version


@pytest.mark.parametrize("edited", ["near.py", "far.py", "table.txt"])
def test_the_version_follows_what_the_plugin_imports_and_reads(edited):
    Path("near.py").write_text("def later():\n    from far import GAIN\n")
    Path("far.py").write_text("GAIN = 1\n")
    Path("table.txt").write_text("1 2\n")
    written("link=RepetitionLink,\n)", "link=RepetitionLink, files=['table.txt'])\nimport near")
    flows.load_plugin("mine.py")
    before = source_version()
    forget_plugins()
    Path(edited).write_text(Path(edited).read_text() + "# edited\n")
    flows.load_plugin("mine.py")
    assert source_version() != before


def test_a_bitstream_knows_its_plugin_and_a_built_in_core_s_knows_none():
    def identities():
        cores = ("uncoded", "repetition", after_a_demapper())
        return [identity("stream", params_for(core, {})) for core in cores]

    plain = identity("stream", params_for("uncoded", {}))
    flows.load_plugin(written())
    before = identities()
    flows.load_plugin(written("eq(total < 0)", "eq(total <= 0)"))
    assert before[0] == plain
    assert [old == new for old, new in zip(before, identities(), strict=True)] == [
        True,
        False,
        False,
    ]


def test_a_helper_process_loads_the_plugin_as_it_was_run():
    flows.load_plugin(written(path="some folder/my-core.py"))
    link = flows.runs.link_for("repetition", {})
    request = workers._request_for(link.identity)
    os.remove("some folder/my-core.py")  # noqa: PTH107
    helper = workers._Helper()
    try:
        assert helper.run(request) == link.identity()
    finally:
        helper.kill()
        helper.close()


@pytest.mark.slow
def test_dask_workers_follow_an_edit_or_refuse():
    Path("near.py").write_text("GAIN = 1\n")
    with loopback_cluster(1) as (address, _):
        for number, change in enumerate([(), NOISIER, ("import math", "import math, near")]):
            flows.load_plugin(written(*change))
            remote = bit_errors(scheduler=address, out=f"remote{number}")
            assert remote == bit_errors(out=f"local{number}")
        forget_plugins()
        Path("near.py").write_text("GAIN = 22\n")
        flows.load_plugin("mine.py")
        with pytest.raises(flows.InputError, match="restart the workers"):
            bit_errors(scheduler=address)


def test_a_script_s_own_core_counts_the_same_on_threads(monkeypatch):
    flows.load_plugin(EXAMPLE)
    expected = bit_errors(out="file")
    forget_plugins()
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    monkeypatch.setattr(workers, "_THREAD_SECONDS", 0)
    assert bit_errors(jobs=2) == expected
    with pytest.raises(flows.InputError, match="file of its own"):
        workers.portable(print)


def test_code_without_a_file_never_has_the_same_version():
    versions = set()
    for _ in range(2):
        forget_plugins()
        exec(EXAMPLE.read_text(), {})
        versions.add(source_version())
    assert len(versions) == 2


def install(**modules):
    """A package in a folder of our own, with an entry point for each module."""
    info = Path("site", "mine-1.0.dist-info")
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1.0\n")
    lines = [f"{name} = {name}" for name in modules]
    (info / "entry_points.txt").write_text("\n".join(["[rxcores.plugins]", *lines]))
    for name, change in modules.items():
        written(*change, path=f"site/{name}.py")
    sys.path.append(str(Path("site").resolve()))


@pytest.mark.filterwarnings("always")
def test_an_installed_package_needs_no_flag_and_a_broken_one_is_left_out(rxcores):
    install(a_broken=("import math", "import no_such"), a_thief=('"repetition"', '"ldpc"'), good=())
    plain = source_version()
    assert not rxcores("list uncoded").err and source_version() == plain
    ran = rxcores("ber repetition --ebn0 4 --jobs 1 --json")
    assert ran.json["source_version"] != plain
    assert "a_broken" in ran.err and "no_such" in ran.err and "ldpc is a built-in" in ran.err
    assert flows.describe("ldpc")["summary"] != flows.describe("repetition")["summary"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("import math", "import math as", ["SyntaxError", "line 6"]),
        ("import math", "import no_such", ["at line 6", "no_such"]),
        ("import math", "raise SystemExit(0)", ["SystemExit"]),
        ("flows.register(", "(lambda *a, **k: None)(", ["registers nothing"]),
        ('"repetition"', '"viterbi"', ["viterbi is a built-in name"]),
        ('"repetition"', '"ulx3s"', ["ulx3s is a built-in name"]),
        ('"repetition"', '"../up"', ["cannot be a name"]),
        ("@dataclass(frozen=True, kw_only=True)", "", ["Put @dataclass", "RepetitionParams"]),
        ("setting(3, ", "3  # ", ["RepetitionParams.copies", "setting("]),
        ("def ports", "def port", ["must define ports"]),
        ("    @property\n    def ports", "    def ports", ["must be a property"]),
        ("def reset", "def restart", ["needs a method reset"]),
        ("def burst_bits", "def bursts", ["must define burst_bits"]),
        ("(RepetitionParams, Link)", "(Link)", ["must inherit RepetitionParams"]),
        ("params=RepetitionParams,", "", ["needs params="]),
        ("params=RepetitionParams,", "params=RepetitionParams(),", ["subclass of CoreParams"]),
        ("rtl=Repetition,", "rtl='top.v',", ["rtl= takes a class"]),
        ("rtl=Repetition,", "stimulus=lambda *a: {},", ["typical"]),
        ("rtl=Repetition,", "files=['gone.txt'],", ["gone.txt"]),
        ('["soft"].sum', '["sfot"].sum', ["in process", "KeyError: 'sfot'"]),
    ],
)
def test_a_broken_plugin_gets_one_message(rxcores, old, new, words):
    ran = rxcores("ber repetition --ebn0 4 --jobs 1 --plugin", written(old, new))
    ran.assert_refused("mine.py", *words)


def test_a_name_is_never_taken_from_another_plugin(rxcores):
    ran = rxcores("list --plugin", EXAMPLE, "--plugin", written())
    ran.assert_refused("mine.py", "repetition.py has already registered repetition")
    rxcores("list --plugin gone.py").assert_refused("gone.py", "cannot be read")


def test_a_plugin_that_fails_late_leaves_nothing_registered():
    with pytest.raises(flows.InputError, match="ZeroDivisionError"):
        flows.load_plugin(written("link=RepetitionLink,\n)", "link=RepetitionLink)\n1 / 0"))
    assert "repetition" not in flows.describe()["cores"]


def test_what_a_plugin_prints_spoils_no_json(rxcores):
    chatty = written("import math", "import math; print('hello')")
    assert rxcores("list repetition --json --plugin", chatty).json["settings"]
