"""What times the soft-output decoder: one long frame."""

from ...model.bcjr.params import BcjrParams
from ...model.ports import LooseBeats
from .workload import Workload, one_frame

_WINDOWS = 32  # enough to fill every buffer, so that the slowest of them sets the pace


def slowest(params: BcjrParams) -> Workload:
    def frame(times: int) -> LooseBeats:
        return one_frame(params.ports.i.zeros(times * _WINDOWS * params.window))

    frame_clocks = params.window - 1  # a frame's last window takes as long as a whole one
    condition = f"within a frame; a frame's end costs up to {frame_clocks} clocks"
    if params.equalizes:
        condition += ", and a beat that loads a mean costs one"
    return Workload(runs=[frame], condition=condition, frame_clocks=frame_clocks)
