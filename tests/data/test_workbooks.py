"""What Excel shows is what is read."""

import io

import openpyxl
import pytest
from openpyxl.styles import PatternFill

from red_core.data.reader import read_predictions
from red_core.errors import InputError
from tests.data.formats import as_upload, table_of
from tests.data.made_up import assert_same, make_model, notice

MODEL = make_model(rows=60)
TABLE = MODEL.table()


def book_of(table, above=()):
    book = openpyxl.Workbook()
    for row in [*above, list(table), *table.to_numpy().tolist()]:
        book.active.append(row)
    return book


def saved(book):
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_larger_hidden_sheet_is_skipped_unless_asked_for(state):
    book = book_of(TABLE)
    hidden = book.create_sheet("Lookup", 0)
    hidden.sheet_state, book.active = state, 1
    for row in [["a", "b"], *[[0.5, 0.25]] * 900]:
        hidden.append(row)
    predictions = read_predictions(as_upload(saved(book)))
    assert_same(predictions, MODEL)
    assert "'Lookup'" in notice(predictions, "hidden_sheets")
    assert len(table_of(saved(book), sheet="Lookup")) == 900


@pytest.mark.parametrize("above", [[], [[], ["Results"], []]])
def test_a_merged_label_belongs_to_each_of_its_rows(above):
    table = TABLE.sort_values("label", ignore_index=True)
    book, first, column = book_of(table, above), len(above) + 2, list(table).index("label") + 1
    for _, rows in table.groupby("label"):
        book.active.merge_cells(None, first + rows.index[0], column, first + rows.index[-1], column)
    if above:
        book.active.merge_cells("A2:H2")
    assert table_of(saved(book)).frame["label"].tolist() == table["label"].tolist()


def test_a_cell_far_away_counts_only_if_it_holds_something():
    book = book_of(TABLE)
    book.active["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")
    assert_same(read_predictions(as_upload(saved(book))), MODEL)
    book.active["XFD1048576"] = "stray"
    with pytest.raises(InputError, match="Delete stray cells"):
        table_of(saved(book))
