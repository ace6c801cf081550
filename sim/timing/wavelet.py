"""What times the wavelet receiver and encoder: one long frame."""

from ...model.ports import LooseBeats
from ...model.wavelet.params import MatrixParams, WaveletEncoderParams, WaveletParams
from .workload import Run, Workload, one_frame


def slowest(params: WaveletParams) -> Workload:
    # The tail's symbols decide no bit, and a last block that is not whole is filled up.
    frame_clocks = params.wavelet.overlap + params.wavelet.rank - 1
    return Workload(
        runs=[_long_frame(params)],
        condition=f"within a frame; a frame's end costs up to {frame_clocks} clocks",
        frame_clocks=frame_clocks,
    )


def slowest_to_encode(params: WaveletEncoderParams) -> Workload:
    return Workload(
        runs=[_long_frame(params)],
        condition=f"any input; a frame's {params.wavelet.overlap} symbols of tail count as samples",
    )


def _long_frame(params: MatrixParams) -> Run:
    def frame(times: int) -> LooseBeats:
        return one_frame(params.ports.i.zeros(times * 4 * params.wavelet.columns))

    return frame
