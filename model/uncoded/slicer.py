"""The slicer: the nearest level on each rail."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from ..arithmetic.fixed import Format
from ..constellations.modulation import MODULATIONS, Modulation, nearest_level
from ..core import CoreParams
from ..ports import BITS, FLAG, SYMBOLS, Beats, Field, Layout, LooseBeats, Ports
from ..settings import setting


@dataclass(frozen=True, kw_only=True)
class SlicerParams(CoreParams):
    core: ClassVar[str] = "uncoded"

    modulation: str = setting("bpsk", "Constellation", choices=tuple(MODULATIONS))
    sample_width: int = setting(12, "Bits of each rail of a sample", low=6, high=24)

    @property
    def constellation(self) -> Modulation:
        return MODULATIONS[self.modulation]

    @property
    def sample(self) -> Format:
        return Format(self.sample_width, self.sample_width - 2 - self.constellation.rail_bits)

    @cached_property
    def ports(self) -> Ports:
        rails, bits = self.constellation.rails, self.constellation.bits
        return Ports(
            i=Layout(
                Field(
                    "rails",
                    self.sample,
                    "The sample, real rail first",
                    rails,
                    real=True,
                    carries=SYMBOLS,
                )
            ),
            o=Layout(Field("bits", FLAG, "The nearest symbol's bits", bits, carries=BITS)),
        )


class FloatSlicer:
    def __init__(self, params: SlicerParams) -> None:
        self.params = params

    def reset(self) -> None:
        """There is no state."""

    def process(self, beats: LooseBeats) -> Beats:
        modulation = self.params.constellation
        return {"bits": modulation.bits_of(self._levels(beats)).reshape(-1, modulation.bits)}

    def _levels(self, beats: LooseBeats) -> np.ndarray:
        return self.params.constellation.slice(self.params.ports.i.complete(beats)["rails"])


class FixedSlicer(FloatSlicer):
    def _levels(self, beats: LooseBeats) -> np.ndarray:
        p = self.params
        rails = p.ports.i.integers(beats)["rails"]
        return nearest_level(rails, p.sample.fraction, p.constellation.top_level)
