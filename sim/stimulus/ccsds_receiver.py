"""Stimulus for ``ccsds-receiver``: what its link sends, with a short lead-in."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.chain.ccsds_receiver import CcsdsReceiverParams
from ...model.demodulator.levels import input_beats
from ...model.ports import Beats, LooseBeats
from ...model.systems.ccsds_receiver import CcsdsReceiverLink

# Enough for a strong signal whose carrier is close.
_LEAD_IN = {"bpsk": 2048, "qpsk": 12288, "fsk": 1024}
_RETUNING = 0.25  # turns a symbol, which no search would find


def transmission(
    params: CcsdsReceiverParams,
    frames: int,
    ebn0_db: float,
    rng: np.random.Generator,
    **changes: float,
) -> Beats:
    """Frames back to back, as the ports' integers. ``changes`` are settings of the link."""
    channel = {"lead_in": _LEAD_IN[params.modulation], "carrier_offset": 0.02}
    link = CcsdsReceiverLink.taken_from(params, **channel | changes)
    samples = link.transmit(ebn0_db, frames, rng).signal
    return params.ports.i.quantize(input_beats(link.demodulator, samples, 1.0))


def cases(
    params: CcsdsReceiverParams, samples: int, rng: np.random.Generator
) -> dict[str, LooseBeats]:
    frames = ceil_div(samples, 8 * params.frame_bytes)
    # Eb is charged with the marker and the parity, which would leave short frames in the noise.
    overhead = (params.deframer.frame_bytes + len(params.marker_bits) / 8) / params.frame_bytes
    ebn0_db = (7.5 if params.is_coded else 13.5) + 10 * np.log10(overhead)
    made: dict[str, LooseBeats] = {"typical": transmission(params, frames, ebn0_db, rng)}
    if params.has_carrier:
        step = np.copysign(_RETUNING / params.samples_per_symbol, params.carrier)
        carrier = params.carrier - float(step)
        made["another carrier"] = transmission(params, 1, ebn0_db, rng, carrier=carrier)
    made["weak signal"] = transmission(params, 2, ebn0_db - 5.5, rng)
    return made
