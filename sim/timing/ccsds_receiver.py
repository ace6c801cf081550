"""What times ``ccsds-receiver``. The demodulator sets the pace, and the other stages keep up."""

from ...model.chain.ccsds_receiver import CcsdsReceiverParams
from ...model.demodulator.params import CLOCKS_A_SAMPLE
from ...model.ports import Beats, join
from ..stimulus.ccsds_receiver import transmission
from .workload import Workload, fixed_rng

_CLEAN_DB = 30
_IDLE_SAMPLES_A_WORD = 1024  # in which Reed-Solomon finishes, so that every run ends on input


def slowest(params: CcsdsReceiverParams) -> Workload:
    idle = params.ports.i.zeros(_IDLE_SAMPLES_A_WORD * params.interleave)

    def run(times: int) -> Beats:
        return join([transmission(params, times, _CLEAN_DB, fixed_rng(), clock_error=0), idle])

    condition = f"frames back to back, at {CLOCKS_A_SAMPLE} clocks for each of the radio's samples"
    return Workload(runs=[run], condition=condition)
