"""What a chain puts in, what it refuses, and how its file is read."""

import itertools
import re
from pathlib import Path

import pytest
from chains import NULL_RECEIVER, NULL_RECEIVER_TOML, quiet_chain

from rxcores import flows
from rxcores.flows import InputError, InputWarning
from rxcores.model import catalogue
from support import ALIST

pytestmark = pytest.mark.filterwarnings("ignore:The chain puts")


def cores_of(chain):
    return " ".join(stage.params.core for stage in chain.stages)


@pytest.mark.parametrize(
    ("stages", "expected"),
    [
        (NULL_RECEIVER, "wl-lms demapper requantiser regrouper viterbi"),
        (["wl-lms", "demapper"], "wl-lms demapper"),
        (["alamouti", "viterbi"], "alamouti requantiser regrouper viterbi"),
        (
            ["alamouti", {"core": "viterbi", "termination": "continuous"}],
            "alamouti requantiser viterbi",
        ),
        (["alamouti", "turbo"], "alamouti requantiser regrouper turbo"),
        (["qostbc", "ldpc"], "qostbc requantiser regrouper ldpc"),
        (["alamouti", "requantiser", "regrouper", "ldpc"], "alamouti requantiser regrouper ldpc"),
        (
            ["demapper", "deinterleaver", "ldpc"],
            "demapper requantiser deinterleaver regrouper ldpc",
        ),
        (
            ["demapper", "deinterleaver", {"core": "viterbi", "k": 122}],
            "demapper requantiser deinterleaver regrouper viterbi",
        ),
        (["ldpc", "conv-encoder"], "ldpc regrouper conv-encoder"),
    ],
)
def test_only_the_adapters_that_are_needed_are_put_in_and_each_is_announced(
    stages, expected, recwarn
):
    chain = flows.chain(stages)
    assert cores_of(chain) == expected
    written = [each if isinstance(each, str) else each["core"] for each in stages]
    put_in = [core for core in expected.split() if core not in written]
    assert [re.search(r"puts a (\w+)", str(each.message))[1] for each in recwarn] == put_in


@pytest.mark.parametrize(
    ("stages", "words"),
    [
        (["wl-lms", "viterbi"], ["Stage 2", "`y`", "`soft`", "demapper"]),
        (["blind", "deinterleaver", "ldpc"], ["Stage 3", "`y`", "`llrs`", "demapper"]),
        (["wl-lms", "conv-encoder"], ["`y`", "`bit`", "uncoded"]),
        (["alamouti", "conv-encoder"], ["`llrs`", "`bit`", "decoder"]),
        (["conv-encoder", "viterbi"], ["`bits`", "`soft`", "soft_bits = 1"]),
        (["viterbi", "wl-lms"], ["`bit`", "`re` and `im`", "No core"]),
        (["wl-lms", "alamouti"], ["`y`", "`samples` and `gains`"]),
        (["wl-lms", {"core": "demapper", "modulation": "bpsk"}], ["4 levels", "same modulation"]),
        (["uncoded", "wavelet-encoder"], ["`last`", "regrouper"]),
        (["conv-encoder", "wavelet-encoder"], ["`unused`", "puncture"]),
        (["viterby"], ["Stage 1", "Did you mean 'viterbi'"]),
        ([{"core": "viterbi", "soft_bit": 3}], ["Did you mean 'soft_bits'"]),
        (["alamouti", {"core": "viterbi", "k": 0}], ["k must be 1 to"]),
        (["blind", {"core": "demapper", "tie": {"noise": 1}}], ["noise_exponent"]),
        (["blind", {"core": "demapper", "tie": {"noise_exponent": 16}}], ["-16 to 15"]),
        (["blind", {"core": "demapper", "tie": {"noise_exponent": 0.5}}], ["whole number"]),
        (["blind", {"core": "demapper", "tie": {"rails": 0}}], ["no data input"]),
        (["blind", {"core": "demapper", "tie": 3}], ["CONTROL = VALUE"]),
        (["blind", {"core": "demapper", "wire": {"noise_exponent": "lock"}}], ["'locked'"]),
        (["blind", {"core": "demapper", "wire": {"noise_exponent": "y"}}], ["cannot drive"]),
        (["bcjr", {"core": "viterbi", "wire": {"pattern": "bit"}}], ["cannot pass"]),
        ([{"core": "viterbi", "wire": {"pattern": "bit"}}], ["no stage before"]),
        ([{"core": "uncoded", "tie": {"rails": 0}}], ["Every input is tied"]),
        ([{"modulation": "bpsk"}], ["names no core"]),
        ([], ["1 to 64 stages"]),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_cure(stages, words):
    with pytest.raises(InputError) as refused:
        flows.chain(stages)
    for word in words:
        assert word in str(refused.value)


def test_every_pair_of_cores_joins_or_is_refused_clearly():
    joined = set()
    for pair in itertools.product(catalogue.having("params"), repeat=2):
        try:
            before, stage = flows.chain(pair).stages[-2:]
        except InputError as error:
            assert "`" in str(error), pair
            continue
        joined.add(pair)
        driven = [feed.field for feed in stage.feeds] + [name for name, _ in stage.held]
        assert sorted(driven) == sorted(field.name for field in stage.params.ports.i.fields)
        for feed in stage.feeds:
            assert len(feed.places) == (stage.params.ports.i[feed.field].count or 1)
            assert all(name in before.params.ports.o for name, _ in feed.places)
    assert {("ostbc", "bcjr"), ("bcjr", "viterbi"), ("fepll", "demapper")} <= joined


@pytest.mark.parametrize("core", catalogue.having("params"))
def test_every_port_names_its_data(core):
    ports = catalogue.core(core).load("params")().ports
    for layout in (ports.i, ports.o):
        # An adapter's `values` are whatever it is given.
        data = [field for field in layout.fields if field.carries or field.name == "values"]
        assert data
        assert all(field.rest is None for field in data)


def test_a_links_setting_is_let_pass_and_said_to_be_unused():
    with pytest.warns(InputWarning, match="viterbi does not use channel"):
        flows.chain([{"core": "viterbi", "channel": "rayleigh"}])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(encoding, line_end):
    Path("chain.toml").write_bytes(NULL_RECEIVER_TOML.replace("\n", line_end).encode(encoding))
    assert flows.chain("chain.toml") == flows.chain(NULL_RECEIVER)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("format_version = 2\n", "format version 2"),
        ("[[stage]]\ncore = viterbi\n", "not TOML"),
        ('[stage]\ncore = "viterbi"\n', "no list of stages"),
        ('[[stages]]\ncore = "viterbi"\n', "'stages' stands outside"),
        ("taps = 8\n", "'taps' stands outside"),
        ("stage = [1]\n", "names no core"),
        ('[[stage]]\ncore = "viterbi"\ncode = [171, 133]\n', "must be text"),
    ],
)
def test_a_wrong_file_is_named_with_its_fault(text, words):
    Path("wrong.toml").write_text(text)
    with pytest.raises(InputError, match=rf"wrong\.toml.*{words}"):
        flows.open_engine("wrong.toml")


@pytest.mark.parametrize(
    ("stem", "name"),
    [
        ("my receiver (v2)", "my-receiver-v2"),
        ("2x1", "chain-2x1"),
        ("*é;", "chain"),
        ("a`b\n$(c)", "a-b-c"),
        ("x" * 200, "x" * 48),
    ],
)
def test_any_file_name_gives_a_plain_name(stem, name):
    Path(f"{stem}.toml").write_text(NULL_RECEIVER_TOML)
    assert flows.chain(f"{stem}.toml").core == name


def test_a_matrix_is_found_beside_the_chains_file():
    Path("designs").mkdir()
    Path("designs/h.alist").write_text(ALIST)
    Path("designs/c.toml").write_text('[[stage]]\ncore = "ldpc"\ncode = "h.alist"\n')
    assert "ldpc.code_sha256" in flows.chain("designs/c.toml").identity()


def test_settings_reach_one_stage_or_all_that_have_them():
    changes = {"wl-lms.form": "sequential", "form": "parallel", "viterbi": {"soft_bits": "6"}}
    settings = quiet_chain(NULL_RECEIVER, changes).as_dict()
    assert (settings["wl_lms.form"], settings["viterbi.form"]) == ("sequential", "parallel")
    assert settings["requantiser_for_viterbi.out_width"] == 6
    for key, words in (("tap", "Did you mean 'taps'"), ("viterb.code", "Unknown stage")):
        with pytest.raises(InputError, match=words):
            quiet_chain(NULL_RECEIVER, {key: 3})


def test_chains_that_differ_in_anything_differ_in_identity():
    changes = [{}, {"taps": 4}, {"demapper.tie.noise_exponent": 0}, {"viterbi.k": 100}]
    chains = [quiet_chain(NULL_RECEIVER, each) for each in changes]
    assert len(set(chains)) == len({str(chain.identity()) for chain in chains}) == len(changes)


def test_smaller_forms_shrink_every_stage_that_can():
    chain = quiet_chain(NULL_RECEIVER, {"form": "parallel"})
    smallest = chain.replace(**list(chain.smaller_forms())[-1]).as_dict()
    assert (smallest["wl_lms.lanes"], smallest["viterbi.lanes"]) == (1, 2)


def test_a_file_that_is_named_like_a_core_does_not_hide_it():
    Path("uncoded").write_text(NULL_RECEIVER_TOML)
    assert list(flows.open_engine("uncoded").process({"rails": [[1.0]]})) == ["bits"]
