"""A chain's float and bit-true models: those of its stages, one after another."""

from ..core import FIXED, FLOAT
from .params import ChainParams
from .row import InARow


class FloatChain(InARow):
    def __init__(self, params: ChainParams) -> None:
        super().__init__(params.ports.i, params.stages, FLOAT)


class FixedChain(InARow):
    def __init__(self, params: ChainParams) -> None:
        super().__init__(params.ports.i, params.stages, FIXED)
