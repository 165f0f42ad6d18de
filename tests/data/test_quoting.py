"""Each way to quote a cell gives what the csv module wrote."""

import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from red_core.data._files import limits
from red_core.errors import InputError
from tests.data.formats import records_of, seeded, table_of
from tests.data.made_up import notice

NAMES = ["x", "note", "more", "p"]
NOTES = st.lists(
    st.tuples(*[st.text("ab,;'\"\\\n é", max_size=6).map("w{}".format)] * 2), min_size=4, max_size=9
)


def rows_with(notes):
    return [[str(at), *pair, "0.5"] for at, pair in enumerate(notes)]


def written(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([NAMES, *rows])
    return text.getvalue()


def as_spark_writes(rows):
    def cell(text):
        escaped = text.replace("\\", "\\\\").replace('"', '\\"')
        return f'"{escaped}"' if set(text) & set(',"\n') else text

    return "".join(",".join(map(cell, row)) + "\n" for row in [NAMES, *rows])


def cells_of(text, **options):
    return [list(row.values()) for row in records_of(text, **options)]


@seeded
@given(
    notes=st.lists(st.tuples(*[st.text("ab,'\"\\\n", max_size=5)] * 2), min_size=1, max_size=2),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    block_bytes=st.sampled_from([16, 1 << 20]),
)
def test_apostrophes_and_backslashes_in_standard_csv_stay(notes, quoting, block_bytes):
    rows = rows_with([*[("plain", "text")] * 4, *notes])
    assert cells_of(written(rows, quoting=quoting), block_bytes=block_bytes) == rows


@seeded
@given(notes=NOTES, block_bytes=st.sampled_from([16, 1 << 20]))
def test_sparks_escapes(notes, block_bytes):
    rows = rows_with([*notes, ('a 27", curved screen', 'say "hi"'), ("C:\\dir", "w")])
    assert cells_of(as_spark_writes(rows), block_bytes=block_bytes) == rows


@seeded
@given(notes=NOTES, delimiter=st.sampled_from(",;\t"), block_bytes=st.sampled_from([16, 1 << 20]))
def test_single_quotes(notes, delimiter, block_bytes):
    rows = rows_with(notes)
    text = written(rows, quotechar="'", quoting=csv.QUOTE_ALL, delimiter=delimiter)
    assert cells_of(text, block_bytes=block_bytes) == rows


@pytest.mark.parametrize("write", [as_spark_writes, lambda rows: written(rows, quotechar="'")])
def test_the_first_odd_quote_may_come_late(write):
    rows = rows_with([*[("w" * 500, "w")] * 5000, ('a 27", curved', "w")])
    assert cells_of(write(rows)) == rows


@pytest.mark.parametrize(
    "pair",
    [("'tis", "the dogs'"), ("'007", "'008"), ("C:\\a, b\\", "D:\\c, d\\"), ("'90s hits", "rock 'n' roll")],
)
def test_what_only_looks_like_another_quoting_stays(pair):
    rows = rows_with([pair] * 30)
    assert cells_of(written(rows)) == rows


@pytest.mark.parametrize(
    "tokens", [["'", "a", "'"], ["''", "'", "''", "'"], ["'", '5"', "'"], ["'s", "b", "dogs'"]]
)
def test_apostrophes_in_a_file_of_tokens_join_no_rows(tokens):
    rows = rows_with([(token, "w") for token in tokens * 20])
    assert cells_of("".join("\t".join(row) + "\n" for row in [NAMES, *rows])) == rows


def test_a_backslash_that_ends_a_cell_of_several_lines_escapes_nothing():
    rows = rows_with([(" ", ",,\n"), ("''a ", "\n"), ("", "' a"), ("'\n,\\", ""), *[("p", "q")] * 3])
    assert cells_of(written(rows, quoting=csv.QUOTE_ALL)) == rows


@pytest.mark.parametrize("at", [0, 40])
@pytest.mark.parametrize("after", ["", "# a comment, which takes the slower parser\n"])
def test_a_cell_may_be_as_long_as_a_line(at, after):
    rows = rows_with([("a", "b")] * 41)
    rows[at][1] = 'a "long", long\nstory ' * 100_000
    assert cells_of(written(rows) + after) == rows


def test_a_row_over_the_limit_is_refused_as_such(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROW_BYTES", 1 << 20)
    with pytest.raises(InputError, match="over the limit of 1 MB for one row"):
        table_of(written(rows_with([("a", "b"), ("w" * (3 << 20), "b")])))


@pytest.mark.parametrize("title", ["", "Results\n"])
@pytest.mark.parametrize(
    "notes",
    [
        [("'007'", "cat")] * 30,
        [("'007'", "1")] * 30,
        [("'quoted'", "w"), *[("ok", "w")] * 19] * 15,
        [("'so they say'", "w"), *[("all is well", "w")] * 19] * 15,
    ],
)
def test_cells_in_inverted_commas_keep_them(notes, title):
    rows = rows_with(notes)
    assert cells_of(title + written(rows)) == rows


@pytest.mark.parametrize("cells", ["'New York','cat'", "'New York',cat"])
def test_systematic_single_quotes_go_with_a_notice(cells):
    text = "city,label,p\n" + f"{cells},0.5\n" * 5
    assert cells_of(text) == [["New York", "cat", "0.5"]] * 5
    assert "single quotes" in notice(table_of(text), "quoting")


def test_pythons_escapes_hold_outside_quotes_too():
    rows = rows_with([('a "b", c', "d\\e"), ("ends\\", "\\\\srv\\x")] * 3)
    text = written(rows, escapechar="\\", doublequote=False)
    assert cells_of(text) == rows
    assert "backslash" in notice(table_of(text), "quoting")
