import numpy as np
import pytest

from rxcores.model.bcjr.link import BcjrLink
from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputWarning


def fixed_over_float_errors(link):
    trial = link.transmit(7, 40, np.random.default_rng(1))
    return link.receive(trial, FIXED).errors.sum() / link.receive(trial, FLOAT).errors.sum()


def test_a_window_too_short_for_the_code_is_warned_of(recwarn):
    settings = {"code": "802.11a", "modulation": "64qam"}
    assert fixed_over_float_errors(BcjrLink.parse(settings | {"window": 32})) < 2
    assert not recwarn.list
    with pytest.warns(InputWarning, match="Set window=32 "):
        assert fixed_over_float_errors(BcjrLink.parse(settings | {"window": 16})) > 3
