"""The space-time encoder as a stream: its ports and its model, which is exact."""

import numpy as np

from ..arithmetic.fixed import Format
from ..ports import FLAG, Beats, Field, Layout, Ports
from .params import BlockParams


def encoder_ports(params: BlockParams) -> Ports:
    level = Format(params.constellation.rail_bits + 1)
    return Ports(
        i=Layout(Field("bits", FLAG, "One block's bits", params.block_bits)),
        o=Layout(
            Field("levels", level, "One slot: by antenna, then real and imaginary", 2 * params.tx),
            Field("last", FLAG, "The block's last slot"),
        ),
    )


def encode_slots(params: BlockParams, bits: np.ndarray) -> Beats:
    """The encoder's output for (blocks, block_bits) bits."""
    slots = params.design.slots
    matrices = params.design.encode(params.constellation.modulate(bits.astype(np.uint8)))
    levels = np.ascontiguousarray(matrices).view(np.float64).reshape(-1, 2 * params.tx)
    last = np.arange(len(levels)) % slots == slots - 1
    return {"levels": levels.astype(np.int8), "last": last.astype(np.int8)}
