"""What times the deframer. It takes a bit a clock, whatever the bits are."""

from ...model.framing.deframer import DeframerParams
from ...model.framing.sender import levels_of, marked
from ...model.ports import LooseBeats
from .workload import Workload, fixed_rng


def slowest_to_deframe(params: DeframerParams) -> Workload:
    frame = marked(params, fixed_rng().integers(0, 256, (1, params.frame_bytes)))

    def run(times: int) -> LooseBeats:
        return {"bit": levels_of(params, frame.repeat(times, axis=0).reshape(-1))}

    return Workload(
        runs=[run], condition="frames back to back; any input is taken at a bit a clock"
    )
