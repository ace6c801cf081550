"""What times the joining cores. No value changes their pace, so all values are zero."""

import math

from ...model.core import CoreParams
from ...model.joining.deinterleaver import DeinterleaverParams
from ...model.joining.regrouper import RegrouperParams
from .workload import Workload, one_frame, repeated

_WHOLE_FRAMES = "whole frames; a short one takes no longer, and a long one a clock a beat more"


def slowest_beat_by_beat(params: CoreParams) -> Workload:
    return Workload(runs=[repeated(params, params.ports.i.zeros(16))], condition="any input")


def slowest_to_regroup(params: RegrouperParams) -> Workload:
    if params.frame_values:
        # Frames that share beats come back to a beat's first place only after several.
        values = params.frame_values
        values = values if params.padded else math.lcm(values, params.in_count)
        return _whole_frames(params, math.ceil(values / params.in_count), params.framed)

    beats = math.lcm(params.in_count, params.out_count) // params.in_count
    if not params.framed:
        return _whole_frames(params, beats, framed=False)
    return Workload(
        runs=[lambda times: one_frame(params.ports.i.zeros(times * beats))],
        condition="within a frame; a frame's end costs up to 1 clock",
        frame_clocks=1,
    )


def slowest_to_deinterleave(params: DeinterleaverParams) -> Workload:
    return _whole_frames(params, params.frame_values, params.framed)


def _whole_frames(params: CoreParams, beats: int, framed: bool) -> Workload:
    zeros = params.ports.i.zeros(beats)
    run = repeated(params, one_frame(zeros) if framed else zeros)
    return Workload(runs=[run], condition=_WHOLE_FRAMES if framed else "any input")
