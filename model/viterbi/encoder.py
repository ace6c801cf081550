"""The convolutional encoder and puncturer. Bits are bits, so one model serves both engines."""

import numpy as np

from ..arithmetic.jit import kernel
from ..ports import Beats, LooseBeats
from .params import EncoderParams

_NEW_FRAME = -1


class Encoder:
    def __init__(self, params: EncoderParams) -> None:
        params.require_hardware()
        self.params = params
        self.reset()

    def reset(self) -> None:
        self._state, self._phase = 0, _NEW_FRAME

    def process(self, beats: LooseBeats) -> Beats:
        p = self.params
        i, trellis = p.ports.i.integers(beats), p.convolutional.trellis
        o = p.ports.o.zeros(p.output_counter()(i))
        self._state, self._phase = _encode(
            (np.array(i["bit"]), p.schedule.first[i["pattern"]], np.array(i["last"])),
            (o["bits"], o["unused"], o["last"]),
            (trellis.target, trellis.output, p.schedule.sent, p.schedule.following),
            p.tail_steps,
            p.termination == "continuous",
            self._state,
            self._phase,
        )
        return o


@kernel
def _encode(
    inputs: tuple,
    outputs: tuple,
    tables: tuple,
    tail: int,
    continuous: bool,
    state: int,
    phase: int,
) -> tuple[int, int]:
    bit, first_phase, last = inputs
    bits, unused, ends = outputs
    target, labels, sent, following = tables
    step = 0
    for beat in range(len(bit)):
        if phase == _NEW_FRAME:
            phase = first_phase[beat]
        for after in range(1 + tail * last[beat]):
            edge = 2 * state + (0 if after else bit[beat])
            count = 0
            for j in range(bits.shape[1]):
                if sent[phase, j]:
                    bits[step, count] = labels[edge, j]
                    count += 1
            unused[step] = bits.shape[1] - count
            state, phase, step = target[edge], following[phase], step + 1
        if last[beat]:
            ends[step - 1] = 1
            state, phase = state if continuous else 0, _NEW_FRAME
    return state, phase
