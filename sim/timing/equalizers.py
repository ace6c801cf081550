"""What times the LMS equalizers, whose pace no data changes."""

import math

from ...model.equalizers.params.blind import BlindParams
from ...model.equalizers.params.lms import LmsParams
from ...model.ports import cut
from .workload import Workload, bench_stimuli, repeated

_FEWEST_SAMPLES = 256


def slowest(params: LmsParams) -> Workload:
    """With a short ``update_delay`` samples pass in bursts, so a run holds whole bursts."""
    filters = [params, params.predictor] if isinstance(params, BlindParams) else [params]
    burst = math.lcm(*(each.update_delay + 1 for each in filters))
    count = burst * math.ceil(_FEWEST_SAMPLES / burst)
    beats = cut(params.ports.i.complete(bench_stimuli(params, count)["typical"]), 0, count)
    return Workload(runs=[repeated(params, beats)], condition="any input")
