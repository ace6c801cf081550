"""Settings that fit the joining cores to their neighbours."""

import math

from ..constellations.modulation import MODULATIONS, Modulation
from ..core import CoreParams
from ..ports import LLRS
from ..settings import Value
from .data import Data

# They pass on whatever they are given, so the data keeps its meaning through them.
MOVERS = ("regrouper", "deinterleaver")
ADAPTERS = ("requantiser", *MOVERS)

Fit = dict[str, Value]


def gain_exponent(given: Data, consumer: CoreParams) -> int:
    """The power of two that brings true LLRs nearest to the scale that ``consumer`` wants."""
    return -round(math.log2(consumer.llr_step)) if given.carries == LLRS else 0


def requantiser_from(given: Data) -> Fit:
    word = given.format
    return {"count": given.count, "in_width": word.width, "in_fraction": word.fraction}


def requantiser_to(taken: Data) -> Fit:
    word = taken.format
    return {"out_width": word.width, "out_fraction": word.fraction, "symmetric": word.symmetric}


def mover_of(given: Data) -> Fit:
    word = given.format
    return {
        "width": word.width,
        "signed": word.signed,
        "fraction": word.fraction,
        "symmetric": word.symmetric,
    }


def demapper_from(given: Data, sent: Modulation | None) -> Fit:
    fit: Fit = {"sample_width": given.format.width, "sample_fraction": given.format.fraction}
    names = [name for name, modulation in MODULATIONS.items() if modulation == sent]
    return fit | ({"modulation": names[0]} if names else {})


def modulation_of(params: CoreParams) -> Modulation | None:
    """The constellation of the symbols that a core takes or gives, if it has one."""
    if signal := getattr(params, "signal", None):
        return getattr(signal, "pam", None)
    return getattr(params, "constellation", None)
