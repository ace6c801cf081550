"""A job for the chip, the counts it gives back, and what each core's part must supply."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....model.arithmetic.fixed import Format
from ....model.arithmetic.whole import ceil_div
from ....model.core import FIXED, CoreParams
from ....model.errors import InputError
from ....model.ports import FLAG, Field, Layout, Ports
from .sources import SEED_BITS

Job = dict[str, Any]  # one beat, by field
Totals = dict[str, int]

COUNTER = Format(48, signed=False)
LENGTH = Format(21, signed=False)
FRAMES = Format(20, signed=False)
SCALE = Format(16)  # an amplitude or deviation: never negative, but multipliers are signed
CHUNK = 2**14  # beats that a model works out at a time

COUNTS = Layout(
    Field("bits", COUNTER, "Bits compared"),
    Field("bit_errors", COUNTER, "Those that were wrong"),
    Field("frame_errors", COUNTER, "Frames with any wrong bit"),
    Field("frame_errors_squared", COUNTER, "The sum over frames of their wrong bits, squared"),
)


class Rig:
    """The transmitter, channel and checker round one core, bit-true.

    A job is one batch. It starts from reset, and the transmitter runs until the batch is counted.
    """

    alone_ebn0_db: ClassVar[float]  # where the chip runs with no host

    def __init__(self, params: CoreParams) -> None:
        self.params = params

    @property
    def beat_bits(self) -> int:
        """The bits decided in each output beat of the core."""
        raise NotImplementedError

    @property
    def fields(self) -> list[Field]:
        """What a job holds for this core, besides what every job holds."""
        raise NotImplementedError

    def tune(self, link: Any, ebn0_db: float, seed: int) -> Job:
        """:attr:`fields`, and ``skip``. Raises ``InputError`` for a link that the chip lacks."""
        raise NotImplementedError

    def tallies(self, link: Any, job: Job) -> dict[str, int]:
        """What the model knows of a job besides its errors, as in a link's ``Outcome``."""
        return {}

    def wrong_bits(self, job: Job, seed: int) -> Iterator[np.ndarray]:
        """Without end, runs of (beats, beat_bits): where the core's decisions are wrong."""
        raise NotImplementedError

    @cached_property
    def ports(self) -> Ports:
        job = Layout(
            Field("seed", Format(SEED_BITS, signed=False), "Of bits, fading and noise"),
            Field("skip", LENGTH, "Output beats before the first that counts"),
            Field("frames", FRAMES, "Frames to count"),
            Field("frame_beats", LENGTH, "Output beats in a frame"),
            Field("counted", FLAG, "Which bits of a frame's last beat count", self.beat_bits),
            *self.fields,
        )
        return Ports(i=job, o=COUNTS)

    def job(self, link: Any, ebn0_db: float, frames: int, seed: int) -> Job:
        beats = ceil_div(link.frame_bits, self.beat_bits)
        in_last_beat = link.frame_bits - (beats - 1) * self.beat_bits
        return self.tune(link, ebn0_db, seed) | {
            "seed": seed,
            "frames": frames,
            "frame_beats": beats,
            "counted": np.arange(self.beat_bits) < in_last_beat,
        }

    def predict(self, job: Job) -> Totals:
        runs = self.wrong_bits(job, job["seed"])
        totals = dict.fromkeys((field.name for field in COUNTS.fields), 0)
        for wrong in _whole_frames(runs, job["skip"], job["frame_beats"], job["frames"]):
            uncounted = self.beat_bits - np.count_nonzero(job["counted"])
            wrong = wrong[:, : wrong.shape[1] - uncounted]
            errors = np.count_nonzero(wrong, axis=1)
            totals["bits"] += wrong.size
            totals["bit_errors"] += int(errors.sum())
            totals["frame_errors"] += int(np.count_nonzero(errors))
            totals["frame_errors_squared"] += int(errors @ errors)
        return totals

    def open_core(self) -> Any:
        return FIXED.open_raw(self.params)

    def require(self, link: Any, **allowed: tuple[object, ...]) -> None:
        for name, values in allowed.items():
            if getattr(link, name, values[0]) not in values:
                raise InputError(
                    f"The self-test of {self.params.core} takes {name}="
                    f"{' or '.join(map(str, values))}, not {getattr(link, name)}."
                    " `rxcores ber --engine board` takes every link."
                )


def _whole_frames(
    runs: Iterator[np.ndarray], skip: int, beats: int, frames: int
) -> Iterator[np.ndarray]:
    """Runs of beats as arrays with one row of bits for each frame."""
    waiting = next(runs)
    while frames:
        dropped = min(skip, len(waiting))
        waiting, skip = waiting[dropped:], skip - dropped
        if whole := min(frames, len(waiting) // beats):
            yield waiting[: whole * beats].reshape(whole, -1)
            waiting, frames = waiting[whole * beats :], frames - whole
        else:
            waiting = np.concatenate([waiting, next(runs)])


def as_beat(job: Job) -> dict[str, np.ndarray]:
    return {name: np.asarray(value, np.int64)[None] for name, value in job.items()}


def scale_word(value: float, fraction: int) -> int:
    return int(SCALE.quantize(value * 2.0**fraction))
