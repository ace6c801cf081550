"""Passing beats along a row of stages."""

from collections.abc import Sequence

import numpy as np

from ..core import FIXED, FLOAT, Engines
from ..ports import Beats, Field, Layout, LooseBeats, length_of
from .stage import Stage


def inputs_of(stage: Stage, given: Beats, *, in_integers: bool) -> Beats:
    """All of a stage's input, from the output of the stage before, or from the chain's input."""
    layout = stage.params.ports.i
    beats: dict[str, np.ndarray | float] = {} if stage.feeds else dict(given)
    for feed in stage.feeds:
        field = layout[feed.field]
        columns = [given[name] if n is None else given[name][:, n] for name, n in feed.places]
        values = np.stack(columns, axis=1).reshape(field.shape(length_of(given)))
        beats[field.name] = values
        if not in_integers and feed.real != field.real:
            beats[field.name] = _as_float_model_takes(field, values)
    if in_integers:
        return layout.integers(beats | stage.held_words)
    held = {name: value if layout[name].real else int(value) for name, value in stage.held}
    return layout.complete(beats | held)


def _as_float_model_takes(field: Field, values: np.ndarray) -> np.ndarray:
    """Between integers and quantities. As a quantity, a hard bit is an LLR of size 1."""
    if field.format.width == 1:
        return 1.0 - 2.0 * values if field.real else (values < 0).astype(np.int8)
    return values.astype(np.float64 if field.real else np.int64)


class InARow:
    """The stages' engines as one engine."""

    def __init__(self, inputs: Layout, stages: Sequence[Stage], engines: Engines) -> None:
        self._inputs, self._stages = inputs, stages
        self._engines = [engines.open_raw(stage.params) for stage in stages]
        self._in_integers = engines is not FLOAT

    def reset(self) -> None:
        for engine in self._engines:
            engine.reset()

    def process(self, beats: LooseBeats) -> Beats:
        flowing = self._inputs.complete(beats)
        for stage, engine in zip(self._stages, self._engines, strict=True):
            flowing = engine.process(inputs_of(stage, flowing, in_integers=self._in_integers))
        return flowing


class OutputCounter:
    """How many beats each run of input brings out.

    That may hang on what earlier stages compute, such as a wired block size, so their models run.
    """

    def __init__(self, inputs: Layout, stages: Sequence[Stage]) -> None:
        *earlier, self._last = stages
        self._earlier = InARow(inputs, earlier, FIXED)
        self._due = self._last.params.output_counter()

    def __call__(self, beats: Beats) -> int:
        return self._due(inputs_of(self._last, self._earlier.process(beats), in_integers=True))
