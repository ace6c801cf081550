"""Every control has a resting value, which is safe."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from rxcores import flows
from rxcores.model import catalogue

DATA = {"re", "im", "soft", "llrs", "sample", "samples", "gain", "gains", "rails", "bit", "values"}
DATA |= {"data"}
FRAMING = {"first", "last"}
CORES = [(core, {}) for core in catalogue.having("params")]


@pytest.mark.parametrize(
    ("core", "settings"), [*CORES, ("bcjr", {"taps": 3}), ("ldpc", {"framed": True})]
)
def test_every_input_is_data_or_framing_or_has_a_rest(core, settings):
    for field in catalogue.core(core).load("params").parse(settings).ports.i.fields:
        assert (field.rest is None) == (field.name in DATA | FRAMING), field.name
        if field.rest is not None:
            assert field.format.to_real(field.rest_word) == pytest.approx(field.rest, rel=0.05)


@pytest.mark.parametrize("engine", ["float", "fixed"])
def test_a_trained_equalizer_holds_its_eye_at_rest(engine):
    rng = np.random.default_rng(1)
    symbols = rng.choice([-3, -1, 1, 3], 20_000)
    samples = np.convolve(symbols, [0.8, 0.6j])[:20_000] + 0.05 * rng.standard_normal(20_000)
    inputs = flows.describe("wl-lms")["ports"]["i"]
    at_rest = {field["name"]: field["rest"] for field in inputs if field["rest"] is not None}
    training = {"train": np.arange(20_000) < 10_000, "symbol": symbols}
    with warnings.catch_warnings(action="error"):
        equalizer = flows.open_engine("wl-lms", engine=engine)
        out = equalizer.process(at_rest | training | {"re": samples.real, "im": samples.imag})
    assert np.abs(out["y"] - symbols)[10_000:].max() < 0.5


def test_the_rest_is_listed(rxcores):
    lines = rxcores("list wl-lms").out.splitlines()
    row = next(line for line in lines if line.strip().startswith("step_shift"))
    assert row.split()[:4] == ["step_shift", "u3.0", "1", "5"]


def test_the_data_sheet_gives_the_rest():
    result = flows.export("wl-lms", samples=20)
    rests = {field["name"]: field["rest"] for field in result["s_axis"]["fields"]}
    assert (rests["re"], rests["step_shift"], rests["freeze"]) == (None, 5, 0)
    sheet = Path(result["files"]["datasheet"]).read_text()
    assert "| `step_shift` | u3.0 | 0 to 7 | 5 |" in sheet
    assert "| `re` | s12.8 | -2048 to 2047 |  |" in sheet
