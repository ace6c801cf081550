"""``wl-lms`` and ``blind`` with ``track_carrier``, against their bit-true models."""

import numpy as np
import pytest

from rxcores.model.core import FIXED
from rxcores.model.equalizers.params.blind import BlindParams
from rxcores.model.equalizers.params.lms import WlLmsParams
from rxcores.sim.batch import RtlEngine
from rxcores.sim.bench import standard_cases
from support import assert_rtl_equals_model, assert_same_beats, in_pieces

NARROW = {"sample_width": 4, "weight_width": 5, "output_width": 5, "error_width": 6}
WIDE = {"sample_width": 18, "weight_width": 18, "output_width": 18, "error_width": 18}


def trained(**settings):
    return WlLmsParams(track_carrier=True, **settings)


def blind(**settings):
    return BlindParams(track_carrier=True, stage_length=100, **settings)


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def name_of(p):
    return f"{p.core}-{p.form}-{p.taps}-{p.modulation}" if hasattr(p, "core") else None


@pytest.mark.parametrize(
    "params",
    [
        trained(modulation="gmsk"),
        slow(trained(form="parallel")),
        slow(trained(form="semi-parallel", modulation="64oqam", leakage=2**-14, **WIDE)),
        slow(trained(taps=3, lanes=2, modulation="8pam", update_delay=0, **NARROW)),
        slow(blind(form="parallel")),
        slow(blind(modulation="msk")),
        slow(blind(form="semi-parallel", modulation="oqam", decision_delay=0)),
    ],
    ids=name_of,
)
def test_the_rtl_equals_the_model(params):
    assert_rtl_equals_model(params, samples=600)


@pytest.mark.parametrize(
    ("params", "clocks", "latency"),
    [
        (trained(modulation="gmsk"), 8, 43),
        slow(trained(form="parallel"), 1, 28),
        slow(blind(form="parallel"), 1, 61),
    ],
    ids=name_of,
)
def test_tracking_keeps_the_rate_and_has_its_stated_latency(params, clocks, latency):
    beats, _ = next(iter(standard_cases(params, 1500, 1).values()))
    engine = RtlEngine(params)
    out = engine.process(beats)
    assert engine.clocks == (len(out["y"]) - 1) * clocks + latency + 1
    assert np.any(out["locked"])
    assert_same_beats(out, in_pieces(FIXED.open_raw(params), params.ports.i.complete(beats)))
