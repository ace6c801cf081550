import numpy as np
import pytest
from scipy.special import erfc

from rxcores.model.constellations.modulation import MODULATIONS
from rxcores.model.constellations.theory import awgn_ber, rayleigh_ber


def test_levels_carry_gray_codes_from_the_top():
    assert MODULATIONS["4pam"].modulate(np.array([0, 0, 0, 1, 1, 1, 1, 0])).tolist() == [
        3,
        1,
        -1,
        -3,
    ]
    assert MODULATIONS["16qam"].modulate(np.array([0, 1, 1, 0])).tolist() == [1 - 3j]


@pytest.mark.parametrize("name", MODULATIONS)
def test_slicing_undoes_modulating(name):
    modulation, rng = MODULATIONS[name], np.random.default_rng(1)
    bits = rng.integers(0, 2, 2400, dtype=np.uint8)
    rails = modulation.modulate(bits).view(np.float64)
    levels = modulation.slice(rails + rng.uniform(-0.99, 0.99, len(rails)))
    np.testing.assert_array_equal(modulation.bits_of(levels).ravel(), bits)


@pytest.mark.parametrize("ebn0_db", [-5, 4, 14])
def test_closed_forms_equal_the_textbook_s(ebn0_db):
    snr = 10 ** (ebn0_db / 10)
    x = np.sqrt(0.4 * snr)
    assert awgn_ber(MODULATIONS["qpsk"], ebn0_db) == pytest.approx(erfc(np.sqrt(snr)) / 2)
    assert awgn_ber(MODULATIONS["16qam"], ebn0_db) == pytest.approx(
        (3 * erfc(x) + 2 * erfc(3 * x) - erfc(5 * x)) / 8
    )
    assert rayleigh_ber(MODULATIONS["bpsk"], ebn0_db) == pytest.approx(
        (1 - np.sqrt(snr / (1 + snr))) / 2
    )
