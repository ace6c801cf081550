import itertools

import numpy as np
import pytest

from rxcores.model.core import FIXED, FLOAT
from rxcores.model.errors import InputError
from rxcores.model.joining.regrouper import RegrouperParams
from rxcores.model.ports import length_of
from support import assert_same_beats, in_pieces

COUNTS = [(1, 1), (1, 2), (4, 3), (16, 27), (8, 1), (4, 6)]
FRAMINGS = [
    {},
    {"framed": True},
    {"frame_values": 1},
    {"frame_values": 30},
    {"frame_values": 31, "padded": True},
    {"frame_values": 10, "framed": True},
]


def value_by_value(params, beats):
    """The rule of the core's page, as (values, unused, last) for each beat."""
    out, waiting, seen, dropping = [], [], 0, False
    for row, last in zip(beats["values"], beats.get("last", itertools.repeat(0)), strict=False):
        for place, value in enumerate(row):
            if dropping:
                break
            waiting.append(value)
            seen += 1
            ends = seen == params.frame_values or (last and place == len(row) - 1)
            if ends or len(waiting) == params.out_count:
                unused = params.out_count - len(waiting)
                out.append((waiting + [0] * unused, unused, bool(ends)))
                waiting = []
            if ends:
                seen, dropping = 0, params.padded
        dropping = dropping and params.framed and not last
    return out


@pytest.mark.parametrize("framing", FRAMINGS, ids=str)
@pytest.mark.parametrize(("in_count", "out_count"), COUNTS)
def test_the_models_follow_the_rule_however_the_input_is_cut(in_count, out_count, framing):
    params = RegrouperParams(in_count=in_count, out_count=out_count, **framing)
    rng = np.random.default_rng(1)
    beats = params.ports.i.random(200, rng)
    if params.framed:
        beats["last"] = rng.random(200) < 0.15
    columns = zip(*value_by_value(params, beats), strict=True)
    expected = dict(zip((field.name for field in params.ports.o.fields), columns, strict=False))
    for engines in (FLOAT, FIXED):
        assert_same_beats(in_pieces(engines.open_raw(params), beats, pieces=40), expected)
    assert params.output_counter()(beats) == length_of(expected)


def test_padding_is_dropped_and_a_part_beat_is_filled_with_zeros():
    regrouper = FIXED.open_raw(RegrouperParams(frame_values=5, padded=True))
    out = regrouper.process({"values": np.arange(1, 17).reshape(4, 4)})
    values = [[1, 2, 3], [4, 5, 0], [9, 10, 11], [12, 13, 0]]
    assert_same_beats(out, {"values": values, "unused": [0, 1, 0, 1], "last": [0, 1, 0, 1]})


@pytest.mark.parametrize(
    ("settings", "cure"),
    [
        ({"padded": True}, "Set frame_values"),
        ({"framed": True, "padded": False}, "padded=true"),
        ({"width": 1, "symmetric": True}, "Set it to false"),
    ],
)
def test_settings_that_contradict_each_other_are_refused(settings, cure):
    with pytest.raises(InputError, match=cure):
        RegrouperParams(**settings)
