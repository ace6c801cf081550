"""What times the Viterbi decoder and its encoder: one long frame of each puncturing pattern."""

from functools import partial

import numpy as np

from ...model.codes.puncturing import sent_count
from ...model.ports import LooseBeats
from ...model.viterbi.frames import packed_beats
from ...model.viterbi.params import EncoderParams, ViterbiParams
from .workload import Workload, one_frame

# Whole blocks, so that runs of all lengths end alike; three outlast the first traceback.
_BLOCKS = 3
_TRACEBACK_OVERHEAD = 16  # clocks to start and end a traceback, at most
_ENCODER_STEPS = 256


def slowest(params: ViterbiParams) -> Workload:
    def frame(number: int, times: int) -> LooseBeats:
        steps = times * _BLOCKS * params.block + params.tail_steps
        values = np.ones((1, sent_count(params.all_patterns[number], steps)), int)
        return {**packed_beats(values, params.convolutional.outputs, last=True), "pattern": number}

    # A frame's end takes its tail's steps, and may have to wait for a whole traceback.
    columns_a_clock = 2 if params.clocks_per_step == 1 else 1
    traceback = (params.block + params.depth) // columns_a_clock + _TRACEBACK_OVERHEAD
    frame_clocks = params.convolutional.memory * params.clocks_per_step + traceback
    return Workload(
        runs=[partial(frame, number) for number in range(len(params.all_patterns))],
        condition=f"full beats within a frame; a frame's end costs up to {frame_clocks} clocks",
        frame_clocks=frame_clocks,
    )


def slowest_to_encode(params: EncoderParams) -> Workload:
    def frame(times: int) -> LooseBeats:
        return one_frame(params.ports.i.zeros(times * _ENCODER_STEPS))

    tail = f"; a frame's {params.tail_steps} steps of tail count as samples"
    return Workload(runs=[frame], condition="any input" + (tail if params.tail_steps else ""))
