import csv
import io

import numpy as np
import pandas as pd
import pytest

from red_core.reporting._spreadsheet import to_csv


def cells_of(frame):
    return list(csv.reader(io.StringIO(to_csv(frame).decode("utf-8-sig"), newline="")))


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", " =1", "-1+cmd|' /C x'!A0", "＝1"]
)
def test_a_formula_becomes_text_in_cells_and_headers(text):
    assert cells_of(pd.DataFrame({text: [text], "n": [1]})) == [[f"'{text}", "n"], [f"'{text}", "1"]]


@pytest.mark.parametrize(
    "text", ["-5", "+3.20", "-1e-05", "-1.234,5", "-12%", "007", "1.50", "-", "a=b", 'x,"y"\nz', "a;=1", "é"]
)
def test_numbers_and_harmless_text_stay_as_they_are(text):
    assert cells_of(pd.DataFrame({"a": [text], "n": [1]}))[1] == [text, "1"]


def test_typed_columns_keep_their_values():
    frame = pd.DataFrame(
        {
            "number": [-0.1 - 0.2, np.nan],
            "whole": pd.array([-(2**60) - 1, None], dtype="Int64"),
            "flag": pd.array([True, None], dtype="boolean"),
            "day": pd.to_datetime(["2024-01-31", None]),
            "mixed": [-5, "=x"],
        }
    )
    assert cells_of(frame)[1:] == [
        [repr(-0.1 - 0.2), str(-(2**60) - 1), "True", "2024-01-31", "-5"],
        ["", "", "", "", "'=x"],
    ]
    assert cells_of(frame[:0]) == [list(frame)]


def test_only_a_file_that_needs_it_starts_with_the_mark_for_excel():
    assert to_csv(pd.DataFrame({"a": ["e"]})) == b"a\ne\n"
    assert to_csv(pd.DataFrame({"a": ["é"]})) == "a\né\n".encode("utf-8-sig")
