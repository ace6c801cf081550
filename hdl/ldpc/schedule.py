"""One pass over a matrix as a fixed program: what is read and written in each clock.

A layer is read while the one before it is written. A read waits until its column has been written
back, so the result is exactly that of taking the layers one after another. Waits are kept short by
writing first the columns that are needed next, and reading those last.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model.ldpc.matrix import ParityCheck

READ_TO_WRITE = 6  # clocks from a layer's last read to its first write
WRITE_TO_READ = 2  # from a column's write until it can be read
WRITE_TO_VERDICT = 3  # from the last write until it is known whether a decision changed


@dataclass(frozen=True)
class Program:
    """Columns are stored as the last layer rotated them: a pass leaves them at ``resting``."""

    layout: data.StructLayout
    steps: list[dict[str, int]]
    resting: dict[int, int]
    blocks: int
    slot_bits: int


def program_for(matrix: ParityCheck) -> Program:
    layers, lifting = matrix.layers, matrix.lifting
    slot_bits = max(1, ceil_log2(matrix.row_weight))
    resting = {block.column: block.shift for layer in layers for block in layer}
    readers: dict[int, list[float]] = defaultdict(lambda: [math.inf])  # the next comes last
    for number in reversed(range(len(layers))):
        for block in layers[number]:
            readers[block.column].append(number)

    steps: dict[int, dict[str, int]] = defaultdict(dict)
    rotation, readable = dict(resting), {}
    clock, writer_free, blocks = -1, 0, 0
    for number, layer in enumerate(layers):
        writes = []
        for slot, (column, shift) in enumerate(sorted(layer, key=lambda b: readable.get(b[0], 0))):
            last = slot == len(layer) - 1
            clock = max(clock + 1, readable.get(column, 0))
            if last:
                clock = max(clock, writer_free - READ_TO_WRITE)
            place = number % 2 << slot_bits | slot  # two layers' extrinsics are held at once
            steps[clock] |= {
                "read": 1,
                "first": slot == 0,
                "last": last,
                "read_column": column,
                "read_block": blocks,
                "read_slot": place,
                "untouched": column not in readable,
                "shift": shift,
                "turn": (shift - rotation[column]) % lifting,
            }
            writes.append({"write_column": column, "write_block": blocks, "write_slot": place})
            rotation[column], blocks = shift, blocks + 1
            readers[column].pop()
        writes.sort(key=lambda write: readers[write["write_column"]][-1])
        for when, write in enumerate(writes, clock + READ_TO_WRITE):
            steps[when] |= write | {"write": 1}
            readable[write["write_column"]], writer_free = when + WRITE_TO_READ, when + 1
    end = writer_free - 1 + WRITE_TO_VERDICT
    steps[end]["end"] = 1

    sizes = {
        "column": range(matrix.length // lifting),
        "block": range(blocks),
        "slot": slot_bits + 1,
    }
    layout = data.StructLayout(
        dict.fromkeys(("read", "write", "end", "first", "last", "untouched"), 1)
        | dict.fromkeys(("shift", "turn"), range(lifting))
        | {f"{side}_{name}": size for side in ("read", "write") for name, size in sizes.items()}
    )
    return Program(layout, [steps[when] for when in range(end + 1)], resting, blocks, slot_bits)
