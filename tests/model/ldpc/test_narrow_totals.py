import numpy as np
import pytest

from rxcores.model.core import FIXED
from rxcores.model.errors import InputWarning
from rxcores.model.ldpc.link import LdpcLink


def failed_frames(link):
    trial = link.transmit(4, 400, np.random.default_rng(1))
    return np.count_nonzero(link.receive(trial, FIXED).errors)


@pytest.mark.parametrize(("factor", "enough"), [(0.75, 8), (1, 9)])
def test_totals_that_messages_can_cancel_are_warned_of(recwarn, factor, enough):
    assert not failed_frames(LdpcLink.parse({"factor": factor, "total_width": enough}))
    assert not recwarn.list
    with pytest.warns(InputWarning, match=f"Set total_width={enough} "):
        assert failed_frames(LdpcLink.parse({"factor": factor, "total_width": enough - 1}))
