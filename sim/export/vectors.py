"""The input of an export's testbench, where the user brings none."""

import numpy as np

from ...hdl.export.bus import Bus
from ...model.core import FIXED, CoreParams
from ...model.ports import Beats, Field, join, length_of
from ..bench import FULL_RATE, PACINGS, standard_cases
from ..stimulus.frames import EARLY_OR_LATE

_SAMPLES_A_CONTROL = 200


def default_parts(params: CoreParams, source: Bus, samples: int, seed: int) -> dict[str, Beats]:
    """Runs of beats to send in a row, by what they show.

    Each control on ``source`` leaves its resting value, and where it can it changes the output,
    so that the testbench fails if the control is stuck. The core's own cases use a control as it
    is meant, so random words are the last resort.
    """
    cases = _cases(params, source, samples, seed)
    parts = {"typical input": cases[FULL_RATE]}
    if EARLY_OR_LATE in cases:
        parts[EARLY_OR_LATE] = cases[EARLY_OR_LATE]
    short = _cases(params, source, _SAMPLES_A_CONTROL, seed)
    # The case that moves the fewest controls is the one that was written for them.
    names = sorted(short, key=lambda name: len(controls_moved(source, short[name])))
    for control in source.controls:
        so_far = join(parts.values())
        if _changes_output(params, control, so_far):
            continue
        moving = {name: short[name] for name in names if moves(control, short[name])}
        moving[f"{control.name} at random"] = _scrambled(control, short[FULL_RATE], seed)
        telling = (n for n in moving if _changes_output(params, control, join([so_far, moving[n]])))
        # With some settings a control does nothing, as `pattern` does where there is one.
        if name := next(telling, None if moves(control, so_far) else next(iter(moving))):
            label = name
            while label in parts:
                label += ", again"
            parts[label] = moving[name]
    return parts


def _changes_output(params: CoreParams, control: Field, beats: Beats) -> bool:
    if not moves(control, beats):
        return False
    at_rest = beats | {control.name: np.full_like(beats[control.name], control.rest_word)}
    moved, rested = (FIXED.open_raw(params).process(each) for each in (beats, at_rest))
    return not all(np.array_equal(moved[name], rested[name]) for name in moved)


def moves(control: Field, beats: Beats) -> bool:
    """Whether ``control`` ever leaves its resting value."""
    return bool(np.any(beats[control.name] != control.rest_word))


def controls_moved(source: Bus, beats: Beats) -> list[str]:
    return [control.name for control in source.controls if moves(control, beats)]


def _cases(params: CoreParams, source: Bus, samples: int, seed: int) -> dict[str, Beats]:
    cases = standard_cases(params, samples, seed)
    # The other pacings all send the typical input too.
    distinct = [name for name in cases if name == FULL_RATE or name not in PACINGS]
    return {name: source.as_received(cases[name][0]) for name in distinct}


def _scrambled(control: Field, beats: Beats, seed: int) -> Beats:
    word, shape = control.format, control.shape(length_of(beats))
    values = np.random.default_rng(seed).integers(word.low, word.high + 1, shape)
    values[0] = word.low if control.rest_word == word.high else word.high
    return beats | {control.name: values.astype(word.dtype)}
