"""An export's hierarchy, and the names of its registers."""

import functools
import re

import pytest
from amaranth import Cat, Fragment, Module, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from rxcores.flows.runs import params_for
from rxcores.hdl.export.registers import registers_in, unnamed_share
from rxcores.hdl.export.verilog import verilog_of
from rxcores.hdl.export.wrapper import AxiStreamCore
from rxcores.hdl.rtlil import registers_of
from rxcores.model import catalogue
from rxcores.sim.yosys import run_yosys
from support import ROOT

YOSYS = functools.partial(run_yosys, "export")
EVERY_CORE = [
    pytest.param(name, marks=() if name in ("conv-encoder", "wl-lms") else pytest.mark.slow)
    for name in catalogue.having("rtl")
]
AWAY_FROM_THE_DEFAULTS = [
    ("wl-lms", {"track_carrier": True}),
    ("blind", {"track_carrier": True, "form": "parallel", "taps": 2, "modulation": "msk"}),
    ("wl-lms", {"form": "parallel", "taps": 4, "samples_per_symbol": 2}),
    ("wl-lms", {"form": "semi-parallel", "feedback_taps": 4}),
    ("blind", {"modulation": "gmsk"}),
    ("viterbi", {"form": "semi-parallel", "code": "dvb-s-7/8"}),
    ("alamouti", {"modulation": "16qam"}),
    ("turbo", {"lanes": 2, "k": 512}),
    ("ldpc", {"framed": True}),
    (str(ROOT / "examples" / "receiver.toml"), {}),
]


class Block(wiring.Component):
    """Each register has a wire that would otherwise take its name."""

    x: In(4)
    y: Out(4)
    z: Out(16)

    def elaborate(self, platform):
        m = Module()
        m.submodules.history = history = memory.Memory(shape=4, depth=16, init=[])
        write, first, second = history.write_port(), history.read_port(), history.read_port()
        wire, total = Signal(4, name="total"), Signal(4)
        newest = Signal(4)
        doubled = Signal(4, reset_less=True)
        m.d.comb += [wire.eq(~self.x), self.y.eq(newest)]
        m.d.comb += [write.addr.eq(self.x), write.data.eq(total), write.en.eq(1)]
        m.d.comb += [first.addr.eq(wire), second.addr.eq(total)]
        m.d.comb += self.z.eq(Cat(first.data, second.data, doubled))
        m.d.sync += [newest.eq(self.x), total.eq(total + wire), doubled.eq(Cat(0, self.x[:3]))]
        return m


class Outer(wiring.Component):
    x: In(4)
    y: Out(20)

    def elaborate(self, platform):
        m = Module()
        m.submodules.block = block = Block()
        m.d.comb += [block.x.eq(self.x), self.y.eq(Cat(block.y, block.z))]
        return m


def test_registers_and_memories_keep_their_names():
    registers = registers_in(verilog_of(Outer(), "mine", YOSYS))
    assert {each.module for each in registers} == {"mine__block"}
    assert {each.name: each.is_memory for each in registers} == {
        "newest": False,
        "total": False,
        "doubled_bits": False,
        "history": True,
        "history_read_data": False,
        "history_read_data_2": False,
    }


def test_the_share_counts_made_up_names():
    unnamed = [
        "_123_",
        "stage",
        "stage_3",
        "\\stage$53 ",
        "\\count$7 ",
        "\\$signal ",
        "\\U$3_bits ",
    ]
    named = ["metric", "\\soft ", "stage_valid", "tap_3"]
    lines = [f"  reg signed [3:0] {name} = 4'h0;" for name in unnamed + named]
    lines += ["  reg [7:0] ram [3:0];", "  wire _1_;"]
    verilog = "\n".join(["module a(x);", *lines, "endmodule", ""])
    found = registers_in(verilog)
    assert [each.has_meaningful_name for each in found] == [False] * 7 + [True] * 5
    assert unnamed_share(verilog) == 7 / 12


def blocks_and_their_registers(fragment, path):
    """By module, the names in the source of what stores something."""
    names = {signal.name for signal in registers_of(fragment)}
    for number, (child, name, _) in enumerate(fragment.subfragments):
        name = name or f"U${number}"
        names.add(name)
        yield from blocks_and_their_registers(child, f"{path}__{name}")
    yield path, {stem(name) for name in names}


def stem(name):
    """The signal or memory that ``name`` is, or is a field or a part of."""
    return re.sub(r"\$\d+|\..*|((_read_data|_bits)(_\d+)?)+$", "", name)


@pytest.mark.parametrize("core", EVERY_CORE)
def test_an_export_keeps_blocks_and_names_and_has_no_case_marks(core):
    params = params_for(core, {})
    verilog = verilog_of(AxiStreamCore(params), "mine", YOSYS)
    assert "full_case" not in verilog
    assert "parallel_case" not in verilog
    modules = re.findall(r"^module (\S+?) ?\(", verilog, re.M)
    assert modules[:2] == ["mine", "mine__core"]
    assert all(re.fullmatch(r"mine__core\w*", name) for name in modules[1:])

    blocks = blocks_and_their_registers(Fragment.get(AxiStreamCore(params), None), "mine")
    written = {path.replace("$", "_"): names for path, names in blocks}
    registers = registers_in(verilog)
    assert len(registers) == len(re.findall(r"^\s*reg ", verilog, re.M)) > 0
    for register in registers:
        # Amaranth adds a number to a block that has the name of a signal beside it.
        module = (
            register.module
            if register.module in written
            else re.sub(r"_\d+(?=__|$)", "", register.module)
        )
        assert stem(register.name) in written[module] or register.name in written[module], register


@pytest.mark.parametrize(
    ("core", "settings"),
    [
        *(pytest.param(each.values[0], {}, marks=each.marks) for each in EVERY_CORE),
        *(pytest.param(*each, marks=pytest.mark.slow) for each in AWAY_FROM_THE_DEFAULTS),
    ],
)
def test_nearly_every_register_has_a_meaningful_name(core, settings):
    verilog = verilog_of(AxiStreamCore(params_for(core, settings)), "mine", YOSYS)
    unnamed = [each for each in registers_in(verilog) if not each.has_meaningful_name]
    assert unnamed_share(verilog) <= 0.05, unnamed
