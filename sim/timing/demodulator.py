"""What times the demodulator. Samples pass at a fixed pace, so the longest symbols are slowest."""

from ...model.demodulator.params import DemodulatorParams
from ...model.demodulator.timing import MOST_RATE
from ...model.ports import Beats
from ..stimulus.demodulator import quantized, signal
from .workload import Workload, fixed_rng

_SYMBOLS = 512


def slowest(params: DemodulatorParams) -> Workload:
    def run(times: int) -> Beats:
        samples = signal(params, times * _SYMBOLS, fixed_rng(), esn0_db=60, clock_error=MOST_RATE)
        return quantized(params, samples)

    condition = f"symbols up to 1/{1 / MOST_RATE:.0f} too long, the most that `clock_error` reaches"
    return Workload(runs=[run], condition=condition)
