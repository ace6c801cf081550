from pathlib import Path

import pytest

from rxcores.hdl.stream import make_core
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.sim import verilator
from rxcores.sim.design import design_from


def test_every_case_passes_at_the_stated_rate_and_a_second_run_builds_nothing(rxcores, monkeypatch):
    line = "sim wl-lms --set taps=4 --set form=semi-parallel --set channel=b --samples 200 --json"
    result = rxcores(line).json
    assert (result["mismatches"], result["clocks_per_sample"]) == (0, 2)
    assert result["samples"] == 200 * len(result["cases"]) >= 200 * 16
    core = make_core(WlLmsParams(taps=4, form="semi-parallel"))
    design_from(lambda: core)
    assert result["latency"] == core.latency

    monkeypatch.setattr(verilator, "run", lambda *given: pytest.fail("it compiled again"))
    assert rxcores(line).json["mismatches"] == 0


@pytest.mark.slow
def test_waves_are_written_on_request(rxcores):
    result = rxcores("sim uncoded --set modulation=64qam --samples 50 --waves --json").json
    assert "o_payload" in Path(result["waves"]).read_text()
