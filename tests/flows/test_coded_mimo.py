"""``stbc-turbo`` and ``qostbc-ldpc`` as single designs."""

from pathlib import Path

import numpy as np
import pytest

from rxcores import flows
from rxcores.flows.runs import params_for
from rxcores.model.chain.coded_mimo import QostbcLdpcParams, StbcTurboParams
from rxcores.model.core import FIXED, Engines
from rxcores.model.montecarlo.runner import run_batch
from rxcores.model.systems.qostbc_ldpc import QostbcLdpcLink
from rxcores.model.systems.stbc_turbo import StbcTurboLink

SMALL = {
    "stbc-turbo": {"k": 40, "iterations": 2, "window": 16},
    "qostbc-ldpc": {"modulation": "qpsk", "rx": 1, "iterations": 3},
}


@pytest.mark.parametrize(
    ("link", "ebn0_db"),
    [
        (StbcTurboLink(k=104), 1),
        (StbcTurboLink(k=40, tx=4, modulation="16qam", soft_bits=4), 2),
        (QostbcLdpcLink(fixed_interleaver=True), -2),
        (QostbcLdpcLink(fixed_interleaver=True, interleaver=False, framed=True), -2),
        (QostbcLdpcLink(fixed_interleaver=True, interleaver_seed=3, code="802.11n"), -2),
    ],
)
def test_the_chain_counts_exactly_the_errors_of_the_separate_cores(link, ebn0_db):
    opened = []

    def model_as_hardware(params):
        opened.append(params.core)
        return FIXED.make(params)

    apart, joined = run_batch(link, [FIXED, Engines("rtl", model_as_hardware)], 1, ebn0_db, 0, 42)
    assert opened in (["stbc-turbo"], ["qostbc-ldpc"])
    assert 0 < np.count_nonzero(apart.errors) < 42
    np.testing.assert_array_equal(joined.errors, apart.errors)


@pytest.mark.parametrize(
    ("name", "link", "design"),
    [
        ("stbc-turbo", StbcTurboLink, StbcTurboParams),
        ("qostbc-ldpc", QostbcLdpcLink, QostbcLdpcParams),
    ],
)
def test_hardware_implies_a_fixed_interleaver_which_is_not_the_links_default(name, link, design):
    assert params_for(name, {}) == params_for(name, {"fixed_interleaver": True}) == design()
    assert design().fixed_interleaver
    assert "fixed_interleaver" not in link().identity()
    assert link(fixed_interleaver=True).identity()["fixed_interleaver"] is True


def test_a_fixed_interleaver_follows_its_own_seed_and_not_the_batch():
    def order(batch_seed, **settings):
        trial = QostbcLdpcLink(**settings).transmit(0, 4, np.random.default_rng(batch_seed))
        return trial.interleaver.order.tolist()

    assert order(1) != order(2)
    assert order(1, fixed_interleaver=True) == order(2, fixed_interleaver=True)
    assert order(1, fixed_interleaver=True) != order(1, fixed_interleaver=True, interleaver_seed=1)


@pytest.mark.parametrize("setting", ["code=7,5", "code=none", "puncture=1/2", "hard=true"])
def test_what_is_no_single_design_is_refused(rxcores, setting):
    rxcores(f"sim stbc-turbo --set {setting}").assert_refused("code=turbo", "write a chain")


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_the_rtl_counts_exactly_the_errors_of_fixed(name):
    settings = SMALL[name] | {"fixed_interleaver": True}
    result = flows.ber(name, settings, ebn0=1, engine="fixed,rtl", max_bits=4000, jobs=1)
    fixed, rtl = (curve["points"][0]["bit_errors"] for curve in result["curves"])
    assert fixed == rtl > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", SMALL)
def test_sim_and_export_take_the_name(name):
    result = flows.sim(name, SMALL[name], samples=40)
    assert (result["core"], result["mismatches"]) == (name, 0)
    assert result["settings"]["fixed_interleaver"] is True
    assert Path(flows.export(name, SMALL[name], samples=40)["files"]["verilog"]).exists()
