import contextlib
import re
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rxcores.model.errors import InputError
from rxcores.model.ldpc.encoder import Encoder
from rxcores.model.ldpc.files import read_alist, read_shifts

HAMMING = """7 3
3 4
2 2 2 3 1 1 1
4 4 4
1 2 0
1 3 0
2 3 0
1 2 3
1 0 0
2 0 0
3 0 0
1 2 4 5
1 3 4 6
2 3 4 7
"""


def saved(text, encoding="utf-8"):
    Path("my code.alist").write_bytes(text.encode(encoding))
    return "my code.alist"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        HAMMING,
        HAMMING.replace(" 0", ""),
        HAMMING.replace("\n", " \t\r\n") + "\r\n\r\n",
        "# Hamming\n\n" + HAMMING.replace("\n", " % a comment\n", 3).rstrip(),
        "columns;rows\n" + HAMMING.replace(" ", ";"),
        re.sub(r"(.+)", r"[\1]", HAMMING.replace(" ", ", ")),
        re.sub(r"(\d)", r"\1.000e+00", HAMMING),
        HAMMING.replace("2 2 2 3", "2 2\n2 3\n").replace("1 2 4 5", "5 4 1 2"),
    ],
    ids=["padded", "unpadded", "crlf", "comments", "csv", "brackets", "matlab", "wrapped"],
)
def test_every_spelling_reads_the_same(text, encoding):
    matrix = read_alist(saved(text, encoding))
    assert [matrix.row(n) for n in range(3)] == [[0, 1, 3, 4], [0, 2, 3, 5], [1, 2, 3, 6]]


def test_a_file_cut_off_anywhere_names_its_last_line():
    for end in range(1, len(HAMMING) - 1):
        line = HAMMING[:end].rstrip().count("\n") + 1
        with pytest.raises(InputError, match=f"line {line}: .*cut off"):
            read_alist(saved(HAMMING[:end]))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("1 3 4 6", "1 3 5 6", "line 13: row 2 disagrees"),
        ("2 3 0", "2 9 0", "line 7: 9 is out of range"),
        ("2 3 0", "2 2 0", "line 7: a number stands twice"),
        ("2 3 0", "2 x 0", "line 7: 'x' is not a whole number"),
        ("4 4 4", "4 4 3", "line 4: the column weights add up to 12"),
        ("2 3 4 7", "2 3 4 7\n1", "line 15: numbers follow"),
        ("7 3", "0 -1 -1 0", "line 1"),
        ("7 3", "0 1 -1 0", "set lifting"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        read_alist(saved(HAMMING.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    ["1000000000 500000000\n3 6\n", "2000 2000\n9 9\n" + "2000 " * 4000],
    ids=["columns", "ones"],
)
def test_absurd_sizes_are_refused_before_memory_is_taken(text):
    tracemalloc.start()
    with pytest.raises(InputError, match="too many; the limit is"):
        read_alist(saved(text))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**21


def test_a_table_of_shifts_is_lifted():
    matrix = read_shifts(saved("H = [0, - 1, 2;\n 1, 0, -11];\n"), 3)
    assert [matrix.row(n) for n in (0, 1, 5)] == [[0, 8], [1, 6], [0, 5]]


@pytest.mark.parametrize(
    "text, message",
    [("0 1\n0\n", "line 2: 1 shifts"), ("0 300\n", "300 is no shift"), ("0 " * 999, "too many")],
    ids=["ragged", "shift", "size"],
)
def test_a_wrong_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_shifts(saved(text), 300)


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, len(HAMMING)), st.integers(0, 90), st.text("0123789-.e \n,#xinf", max_size=12)
)
def test_damage_gives_a_code_or_a_clear_error(start, length, inserted):
    path = saved(HAMMING[:start] + inserted + HAMMING[start + length :])
    for read in (read_alist, lambda path: read_shifts(path, 8)):
        with contextlib.suppress(InputError):
            assert len(Encoder(read(path)).information) > 0
