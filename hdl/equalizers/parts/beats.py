"""What travels down an equalizer's pipeline: complex words, and the control of each beat."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import data

from ...blocks.stages import Stage, carried

RAILS = ("re", "im")


def rail_pair(width: int) -> data.ArrayLayout:
    """A complex word: the real rail, then the imaginary one."""
    return data.ArrayLayout(signed(width), len(RAILS))


# A beat lasts one clock for each tap that a lane serves. Those clocks are its phases.
BEAT_CONTROL = data.StructLayout(
    {
        "is_beat": 1,
        "is_sample": 1,  # the beat is a sample, not a command
        "first_phase": 1,
        "last_phase": 1,  # also high between beats
    }
)


def carried_control(m: Module, control: Any, start: Stage, end: Stage) -> Any:
    """``control``, taken along to ``end``. Reset clears the two flags that let state move."""
    later: Any = Signal(BEAT_CONTROL, name=f"control_at_{end.name}")
    for flag in BEAT_CONTROL.members:
        reset = flag in ("is_beat", "is_sample")
        m.d.comb += later[flag].eq(carried(m, control[flag], flag, start, end, reset=reset))
    return later
