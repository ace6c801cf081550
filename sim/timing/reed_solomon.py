"""What times the Reed-Solomon decoder. No byte changes its pace, so all are zero."""

from ...model.reed_solomon.params import ReedSolomonParams
from .workload import Workload, one_frame, repeated


def slowest(params: ReedSolomonParams) -> Workload:
    frame = one_frame(params.ports.i.zeros(params.frame_bytes))
    return Workload(
        runs=[repeated(params, frame)],
        condition="whole frames; a short one takes no longer, and a long one a clock a byte more",
    )
