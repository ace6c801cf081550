import pytest

from rxcores.model.arithmetic.fixed import Format
from rxcores.model.errors import InputError
from rxcores.model.viterbi.params import AcsParams
from rxcores.sim.proofs.acs import prove_metrics_may_wrap

SMALL = {"code": "7,5", "soft_bits": 1}


class OneBitShort(AcsParams):
    @property
    def metric(self):
        return Format(super().metric.width - 1)


def test_the_spread_fits_the_wrapping_comparison():
    proof = prove_metrics_may_wrap(AcsParams(**SMALL))
    assert proof.status == "proved", proof.log


def test_a_metric_one_bit_short_is_refuted():
    assert prove_metrics_may_wrap(OneBitShort(**SMALL)).status == "refuted"


def test_a_large_trellis_is_refused():
    with pytest.raises(InputError, match="up to 4 states"):
        prove_metrics_may_wrap(AcsParams())
