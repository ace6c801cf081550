"""Chains decode what was sent, on both models, and equal their stages run by hand."""

from dataclasses import dataclass

import numpy as np
import pytest
from chains import NULL_RECEIVER, coded_through_a_null, quiet_chain

from rxcores import flows
from rxcores.model.chain.params import ChainParams
from rxcores.model.chain.requests import Request
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.interleavers import block_interleaver
from rxcores.model.ldpc.link import LdpcLink
from rxcores.model.ports import cut, length_of
from rxcores.model.spacetime.link import AlamoutiLink, QostbcLink
from rxcores.model.turbo.link import TurboLink
from rxcores.model.viterbi.link import ViterbiLink
from rxcores.sim.bench import standard_cases
from support import ROOT, assert_same_beats, in_pieces

BOTH_MODELS = pytest.mark.parametrize("engine", ["float", "fixed"])


@BOTH_MODELS
def test_an_equalizer_and_a_decoder_recover_a_signal_through_a_null(engine):
    bits, beats, settled = coded_through_a_null(6000, ebn0_db=7)
    decoded = flows.open_engine(quiet_chain(NULL_RECEIVER), engine=engine).process(beats)["bit"]
    assert len(decoded) > 5500
    np.testing.assert_array_equal(decoded[settled:], bits[settled : len(decoded)])


CODED_MIMO = {
    "alamouti-viterbi": (AlamoutiLink, "qpsk", ViterbiLink, {"k": 101}),
    "alamouti-punctured-viterbi": (
        AlamoutiLink,
        "16qam",
        ViterbiLink,
        {"k": 99, "puncture": "1110"},
    ),
    "alamouti-turbo": (AlamoutiLink, "16qam", TurboLink, {"k": 40}),
    "qostbc-ldpc": (QostbcLink, "16qam", LdpcLink, {"code": "802.11n"}),
    "qostbc-framed-ldpc": (QostbcLink, "qpsk", LdpcLink, {"code": "regular-204", "framed": True}),
}


@BOTH_MODELS
@pytest.mark.parametrize("pair", CODED_MIMO)
def test_a_combiner_feeds_a_decoder_frame_after_frame(pair, engine):
    sender, modulation, coder, settings = CODED_MIMO[pair]
    antennas, code, rng = sender(modulation=modulation, rx=4), coder(**settings), rng_of(1)
    bits = rng.integers(0, 2, (5, code.frame_bits))
    beats = antennas.send(code.encode(bits), 6, rng, code.rate).beats
    stages = [{"core": antennas.core, "modulation": modulation, "rx": 4}]
    chain = quiet_chain([*stages, {"core": code.core, **settings}])
    out = flows.open_engine(chain, engine=engine).process(beats)
    decoded = out["bit" if "bit" in out else "bits"].reshape(5, -1)
    if "keep" in out:
        decoded = decoded[:, out["keep"].reshape(5, -1)[0] == 1]
    np.testing.assert_array_equal(decoded, bits)
    assert out["last"].sum() == 5


def rng_of(seed):
    return np.random.default_rng(seed)


@BOTH_MODELS
@pytest.mark.parametrize("puncture", ["none", "111001"])
def test_an_encoder_feeds_a_hard_decoder_with_its_frames_and_gaps(puncture, engine):
    chain = quiet_chain(
        ["conv-encoder", {"core": "viterbi", "soft_bits": 1}], {"puncture": puncture}
    )
    assert [stage.label for stage in chain.stages] == ["conv_encoder", "viterbi"]
    bits, last = rng_of(2).integers(0, 2, 150), np.isin(np.arange(150), [40, 149])
    out = flows.open_engine(chain, engine=engine).process({"bit": bits, "last": last})
    np.testing.assert_array_equal(out["bit"], bits)
    np.testing.assert_array_equal(out["last"], last)


@BOTH_MODELS
@pytest.mark.parametrize(
    "front", [["uncoded"], ["demapper"], ["demapper", {"core": "requantiser", "out_width": 1}]]
)
def test_hard_decisions_reach_a_hard_decoder_in_three_ways(front, engine):
    bits = rng_of(3).integers(0, 2, (2, 50))
    sent = ViterbiLink(k=50).encode(bits).reshape(-1, 1)
    chain = quiet_chain([*front, {"core": "viterbi", "soft_bits": 1, "k": 50}])
    out = flows.open_engine(chain, engine=engine).process({"rails": 1.0 - 2 * sent})
    np.testing.assert_array_equal(out["bit"], bits.reshape(-1))


@BOTH_MODELS
def test_a_deinterleavers_blocks_are_not_the_decoders_frames(engine):
    bits = rng_of(4).integers(0, 2, (1, 1200))
    sent = ViterbiLink(termination="continuous").encode(bits).reshape(-1, 48)
    sent = block_interleaver(48, 6).interleave(sent).reshape(-1, 1)
    blocks = {"core": "deinterleaver", "columns": 6, "rows": 8}
    chain = quiet_chain(["demapper", blocks, {"core": "viterbi", "termination": "continuous"}])
    out = flows.open_engine(chain, engine=engine).process({"rails": 1.0 - 2 * sent})
    assert len(out["bit"]) > 900
    assert not out["last"].any()
    np.testing.assert_array_equal(out["bit"], bits[0, : len(out["bit"])])


def test_a_chain_equals_its_stages_run_by_hand():
    _, beats, _ = coded_through_a_null(1500, ebn0_db=2)
    y = flows.open_engine("wl-lms", {"modulation": "bpsk"}).process(beats)["y"]
    llrs = flows.open_engine("demapper").process({"rails": y[:, None], "noise_exponent": -1})
    decoder = flows.open_engine("viterbi", {"termination": "continuous"})
    by_hand = decoder.process({"soft": llrs["llrs"].reshape(-1, 2)})
    assert by_hand["channel_errors"][-1] > 0
    assert_same_beats(flows.open_engine(quiet_chain(NULL_RECEIVER)).process(beats), by_hand)


@pytest.mark.parametrize("engines", [FLOAT, FIXED], ids=["float", "fixed"])
@pytest.mark.parametrize(
    "stages",
    [NULL_RECEIVER, ["alamouti", {"core": "turbo", "k": 40}], ["bcjr", "conv-encoder"]],
    ids=["equalizer-viterbi", "alamouti-turbo", "bcjr-encoder"],
)
def test_the_output_is_the_same_however_the_input_is_cut_and_after_a_reset(stages, engines):
    chain = quiet_chain(stages)
    beats = standard_cases(chain, 100, 1)["full rate"][0]
    beats = chain.ports.i.to_real(beats) if engines is FLOAT else beats
    engine = engines.open_raw(chain)
    whole = engine.process(beats)
    assert length_of(whole) >= 50
    engine.reset()
    assert_same_beats(in_pieces(engine, beats), whole)


def test_the_outputs_that_fall_due_are_those_that_the_model_gives():
    chain = quiet_chain(["alamouti", {"core": "viterbi", "k": 30}])
    beats = standard_cases(chain, 200, 1)["full rate"][0]
    engine, due = FIXED.open_raw(chain), chain.output_counter()
    pieces = [cut(beats, start, start + 7) for start in range(0, length_of(beats), 7)]
    counts = [due(piece) for piece in pieces]
    assert sum(counts) >= 90
    assert counts == [length_of(engine.process(piece)) for piece in pieces]


def test_a_later_control_rests_unless_it_is_tied_or_wired():
    samples = {"re": rng_of(5).standard_normal(200), "im": rng_of(6).standard_normal(200)}
    front = flows.open_engine("blind").process(samples)

    def llrs(**controls):
        chain = quiet_chain(["blind", {"core": "demapper", **controls}])
        return flows.open_engine(chain).process(samples)

    def by_hand(exponent):
        demapper = flows.open_engine("demapper", {"modulation": "4pam"})
        return demapper.process({"rails": front["y"][:, None], "noise_exponent": exponent})

    assert_same_beats(llrs(), by_hand(0))
    assert_same_beats(llrs(tie={"noise_exponent": 2}), by_hand(2))
    assert (by_hand(0)["llrs"] != by_hand(2)["llrs"]).any()


def test_a_wire_follows_the_output_beat_by_beat():
    chain = quiet_chain(["viterbi", {"core": "conv-encoder", "wire": {"pattern": "bit"}}])
    beats = standard_cases(chain, 200, 1)["short frames of every pattern"][0]
    decoded = flows.open_engine("viterbi", raw=True).process(beats)
    by_hand = {"bit": decoded["bit"], "pattern": decoded["bit"], "last": decoded["last"]}
    expected = flows.open_engine("conv-encoder", raw=True).process(by_hand)
    assert expected["unused"].any()
    assert_same_beats(flows.open_engine(chain, raw=True).process(beats), expected)


@BOTH_MODELS
def test_a_tie_on_the_first_stage_takes_the_control_out_of_the_input(engine):
    _, beats, _ = coded_through_a_null(300, ebn0_db=7)
    tied = quiet_chain(NULL_RECEIVER, {"wl-lms.tie.step_shift": beats["step_shift"]})
    assert "step_shift" not in tied.ports.i
    others = {name: values for name, values in beats.items() if name != "step_shift"}
    expected = flows.open_engine(quiet_chain(NULL_RECEIVER), engine=engine).process(beats)
    assert_same_beats(flows.open_engine(tied, engine=engine).process(others), expected)


@BOTH_MODELS
def test_a_users_core_with_no_marks_is_a_stage_and_their_chain_has_a_name(engine):
    flows.load_plugin(ROOT / "examples/repetition.py")

    @dataclass(frozen=True, kw_only=True)
    class Voter(ChainParams):
        copies: int = flows.setting(3, "Times that each bit is sent", low=2, high=16)

        def requests(self):
            return [Request("demapper"), Request("repetition", {"copies": self.copies})]

    flows.register("voter", params=Voter)
    bits = rng_of(7).integers(0, 2, 40)
    copies = np.outer(1 - 2 * bits, [1, -1, 1, -1, 1]) / 2
    for core in ("voter", flows.chain(["voter"])):
        voter = flows.open_engine(core, {"copies": 5}, engine=engine)
        np.testing.assert_array_equal(voter.process({"rails": copies.reshape(-1, 1)})["bit"], bits)
