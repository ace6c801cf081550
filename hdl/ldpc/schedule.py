"""One pass over a matrix as a fixed schedule: which block is read and which written in each clock.

A layer is read while the one before it is written. A read waits until its column has been written
back, so the result is exactly that of taking the layers one after another. Waits are kept short by
writing first the columns that are needed next, and reading those last.

A column is stored as the last layer to use it has rotated it. So only reads need a rotator, which
moves the column by the difference of two shifts.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model.ldpc.matrix import ParityCheck
from .stages import MINIMA, READ, STORED, VERDICT, WRITE

READ_TO_WRITE = MINIMA - READ  # clocks from a layer's last read to its first write
WRITE_TO_READ = STORED - WRITE  # from a column's write until it can be read
WRITE_TO_END = VERDICT - WRITE  # from the last write to the end of the pass


@dataclass(frozen=True)
class Schedule:
    steps: list[dict[str, Any]]  # one for each clock, in `layout`
    layout: data.StructLayout
    blocks: int  # those of the matrix that are not zero
    slot_bits: int
    final_shifts: dict[int, int]  # by column: its rotation in memory after a pass


def schedule_for(matrix: ParityCheck) -> Schedule:
    blocks = sum(len(layer) for layer in matrix.layers)
    slot_bits = max(1, ceil_log2(matrix.row_weight))
    final_shifts = {block.column: block.shift for layer in matrix.layers for block in layer}
    layout = _step_layout(matrix, blocks, slot_bits)
    return Schedule(_steps(matrix, final_shifts), layout, blocks, slot_bits, final_shifts)


def _step_layout(matrix: ParityCheck, blocks: int, slot_bits: int) -> data.StructLayout:
    access = {
        "valid": 1,
        "column": range(matrix.length // matrix.lifting),  # the address of the block's totals
        "block": range(blocks),  # the address of its messages
        "slot": slot_bits,  # its place among the reads of its layer
        "bank": 1,  # alternates, since the extrinsics of two layers are held at once
    }
    read = {
        **access,
        "starts_layer": 1,
        "ends_layer": 1,
        "first_of_column": 1,  # no earlier layer has this column
        "shift": range(matrix.lifting),  # the block's own
        "relative_shift": range(matrix.lifting),  # less that with which the column is stored
    }
    return data.StructLayout(
        {
            "read": data.StructLayout(read),
            "write": data.StructLayout(access),
            "ends_pass": 1,
        }
    )


def _steps(matrix: ParityCheck, final_shifts: dict[int, int]) -> list[dict[str, Any]]:
    steps: dict[int, dict[str, Any]] = defaultdict(dict)
    layers_to_come = _layers_by_column(matrix)
    stored_shift = dict(final_shifts)
    readable_at: dict[int, int] = {}  # by column
    read_clock = -1
    write_clock = -1
    block = 0
    for number, layer in enumerate(matrix.layers):
        accesses = []
        soonest_first = sorted(layer, key=lambda each: readable_at.get(each.column, 0))
        for slot, (column, shift) in enumerate(soonest_first):
            ends_layer = slot == len(layer) - 1
            read_clock = max(read_clock + 1, readable_at.get(column, 0))
            if ends_layer:
                # This read replaces the minima, which the writes of the layer before still need.
                read_clock = max(read_clock, write_clock + 1 - READ_TO_WRITE)
            access = {
                "valid": 1,
                "column": column,
                "block": block,
                "slot": slot,
                "bank": number % 2,
            }
            steps[read_clock]["read"] = {
                **access,
                "starts_layer": slot == 0,
                "ends_layer": ends_layer,
                "first_of_column": column not in readable_at,
                "shift": shift,
                "relative_shift": (shift - stored_shift[column]) % matrix.lifting,
            }
            accesses.append(access)
            stored_shift[column] = shift
            layers_to_come[column].pop()
            block += 1

        accesses.sort(key=lambda each: layers_to_come[each["column"]][-1])
        for write_clock, access in enumerate(accesses, read_clock + READ_TO_WRITE):
            steps[write_clock]["write"] = access
            readable_at[access["column"]] = write_clock + WRITE_TO_READ

    end = write_clock + WRITE_TO_END
    steps[end]["ends_pass"] = 1
    return [steps[clock] for clock in range(end + 1)]


def _layers_by_column(matrix: ParityCheck) -> dict[int, list[float]]:
    """For each column, a stack of the layers that have it: the first on top, infinity below all."""
    stacks: dict[int, list[float]] = defaultdict(lambda: [math.inf])
    for number, layer in reversed(list(enumerate(matrix.layers))):
        for block in layer:
            stacks[block.column].append(number)
    return stacks
