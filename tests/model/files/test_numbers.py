import contextlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rxcores.model.errors import InputError, InputWarning
from rxcores.model.files.config import read_config, write_config
from rxcores.model.files.numbers import read_complex, read_reals

TAPS = [0.3 - 0.4j, -1.5, 0.25j]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def saved(text, encoding="utf-8"):
    Path("typed.txt").write_bytes(text.encode(encoding))
    return "typed.txt"


@pytest.mark.parametrize(
    "text",
    [
        "0.3-0.4j\n-1.5\n0.25j\n",
        "0.3, -0.4\n-1.5,0\n0 ,0.25",
        "0.3\t-0.4\n\n-1.5  0\n0 .25\n",
        "   0.3000 - 0.4000i\n  -1.5000 + 0.0000i\n   0.0000 + 0.2500i\n",
        "(0.3-0.4j)\n(-1.5+0j)\n(0+2.5e-01j)\n",
        "h = [0.3 - 0.4i; -1.5; 0.25i];",
        "h =\n\n 0.3 - 0.4i  -1.5 + 0i  0 + 0.25i",
        "np.array([ 0.3-0.4j , -1.5+0.j  ,\n 0. +0.25j])",
        "0.3 - j0.4\n-1.5\nj*0.25",
        "0.3-0.4*1i\n−1.5\n0.25*j",
        "[0.3, -0.4],\n[-1.5, 0],\n[0, 0.25]",
        "# taps\n0.3-0.4j % first\n-1.5 // second\n0.25j",
        "re,im\n0.3,-0.4\n-1.5,0\n0,0.25\n,\n",
        "Channel 7\nimag,real\n-0.4,0.3\n0,-1.5\n0.25,0",
        ",re,im\n0,0.3,-0.4\n1,-1.5,0\n2,0,0.25",
        '"re";"im"\n"0,3";"-0,4"\n"-1,5";"0"\n"0";"0,25"',
        '"0,3","-0,4"\n"-1,5","0"\n"0","0,25"',
        "sep=;\n0,3;-0,4\n-1,5;0\n0;0,25",
        "0,3-0,4j\n-1,5\n0,25j",
    ],
)
def test_taps_read_the_same_however_they_were_typed(text):
    assert read_complex(saved(text)).tolist() == TAPS


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(encoding, ending):
    taps = saved(ending.join(["# réponse", "0.3-0.4j", "-1.5", "0.25j"]), encoding)
    assert read_complex(taps).tolist() == TAPS
    config = saved(ending.join(["# réglages", "taps = 4", 'form = "parallel"']), encoding)
    assert read_config(config) == {"taps": 4, "form": "parallel"}


@pytest.mark.parametrize(
    "text",
    [
        "1\n-1\n3",
        "+1 -1 +3",
        "1,-1,3",
        "[1, - 1,\n 3]",
        "symbol\n1,00\n-1,00\n3,00",
        "1.;-1e0;3+0j",
    ],
)
def test_real_numbers_read_the_same_however_they_were_typed(text):
    assert read_reals(saved(text)).tolist() == [1, -1, 3]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("llr\nabout 1.5\n2\n3", "line 2: 'about 1.5' is taken as a title"),
        ('llr\n2\n""\n3', "line 3: an empty cell"),
    ],
)
def test_what_may_have_been_a_value_is_not_dropped_in_silence(text, message):
    with pytest.warns(InputWarning, match=message):
        assert read_reals(saved(text)).tolist() == [2, 3]


@pytest.mark.filterwarnings("error")
def test_empty_rows_around_the_values_need_no_warning():
    assert read_reals(saved('Run 7\n""\nllr\n2\n\n3\n""')).tolist() == [2, 3]


def test_bits_apart_by_commas_are_not_decimals():
    assert read_reals(saved("1,0,0,1\n0,1")).tolist() == [1, 0, 0, 1, 0, 1]


def test_infinite_soft_bits_are_allowed_on_request():
    assert read_reals(saved("inf\n-Inf"), finite=False).tolist() == [np.inf, -np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "no numbers"),
        ("1\n0.3-0.4k", "line 2: '0.3-0.4k' is not a number"),
        ("O.3\n1", "line 1"),
        ("NaN\n1", "line 1: 'NaN' is NaN"),
        ("1\n0.3-", "line 2"),
        ("0,5\n0,3", "line 1: '0,5' may be one number with a decimal comma"),
        ("0,3,-0,4\n1,0,0,5", "line 1: 4 numbers"),
        ("0.5,,0.2", "line 1"),
        ("re,im\nn/a,0.2\n1,0", "line 2: 'n/a'"),
        ("re,im\n#DIV/0!,0.2\n1,0", "line 2: '#DIV/0!'"),
        ("re,im\n,0.2\n1,0", "line 2: '' is not"),
        ("re,im\n0.5,\n1,0", "line 2: 1 values for 2 columns"),
        ("0.5,(0.2)", "may mean a negative"),
        ("\0\0\0\1\2", "not text"),
    ],
)
def test_what_cannot_be_read_for_sure_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        read_complex(saved(text))


@settings(max_examples=300)
@given(st.text('0123456789 .,;+-eij()[]#="\nabn\t', max_size=30) | st.text(max_size=10))
def test_any_text_gives_numbers_or_a_clear_error(text):
    for read in (read_complex, read_reals):
        with contextlib.suppress(InputError):
            values = read(saved(text))
            assert len(values) and np.isfinite(values).all()
    with contextlib.suppress(InputError):
        assert isinstance(read_config(saved(text)), dict)


@given(st.text())
def test_any_text_survives_a_settings_file(text):
    write_config("settings.toml", {"channel": text, "step": 2**-20, "on": True})
    assert read_config("settings.toml") == {"channel": text, "step": 2**-20, "on": True}


def test_a_format_version_may_be_quoted_like_any_other_number():
    assert read_config(saved('format_version = "1"\ntaps = "4"')) == {"taps": "4"}


def test_a_settings_file_from_a_later_format_is_refused():
    with pytest.raises(InputError, match="format version 2"):
        read_config(saved("format_version = 2"))
