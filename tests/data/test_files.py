"""Every form of a file gives the clean file's result, and a broken one a message."""

import csv
import gzip
import hashlib
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from red_core.data._files import limits
from red_core.data._files.opening import open_file
from red_core.data.reader import FileOptions, Upload, read_predictions, read_table
from red_core.errors import InputError
from tests.data.made_up import assert_same, codes, make_model, notice, read

MODEL = make_model(rows=60)
TABLE = MODEL.table(amount=np.random.default_rng(0).normal(0, 5000, 60).round(2))
TEXT = TABLE.to_csv(index=False, lineterminator="\n")
HEADER, BODY = TEXT.split("\n", 1)


def workbook(*sheets, **options):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="openpyxl") as writer:
        for number, sheet in enumerate(sheets):
            sheet.to_excel(writer, sheet_name=f"Sheet {number}", index=False, **options)
    return buffer.getvalue()


def grouped(marks, **options):
    amounts = [f"{amount:,.2f}".translate(str.maketrans(",.", marks)) for amount in TABLE["amount"]]
    return TABLE.assign(amount=amounts).to_csv(index=False, **options)


FORMS = {
    "gzip": lambda: gzip.compress(TEXT.encode()),
    "Parquet": lambda: TABLE.astype({"city": "category"}).to_parquet(),
    "xlsx": lambda: workbook(TABLE),
    "a later sheet, off the corner": lambda: workbook(
        pd.DataFrame({"About": ["x"]}), TABLE, startrow=3, startcol=2
    ),
    "a byte-order mark": lambda: TEXT.encode("utf-8-sig"),
    "UTF-16": lambda: TABLE.to_csv(index=False, sep="\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: TEXT.encode("utf-16-be"),
    "cp1252": lambda: TEXT.encode("cp1252"),
    "a stray byte": lambda: TEXT.encode().replace("ü".encode(), b"\xfc", 1),
    "bars": lambda: TABLE.to_csv(index=False, sep="|"),
    "decimal commas": lambda: TABLE.to_csv(index=False, sep=";", decimal=","),
    "decimal commas in quotes": lambda: TABLE.to_csv(index=False, decimal=","),
    "thousands commas": lambda: grouped(",."),
    "thousands points": lambda: grouped(".,", sep=";", decimal=","),
    "thousands spaces": lambda: grouped("\u202f,", sep=";", decimal=","),
    "percent signs": lambda: TABLE.assign(p_cat=[f"{p:.7%}" for p in TABLE["p_cat"]]).to_csv(index=False),
    "CRLF": lambda: TEXT.replace("\n", "\r\n"),
    "CR": lambda: TEXT.replace("\n", "\r"),
    "no last line end": lambda: TEXT.strip(),
    "all in quotes, and spaced": lambda: TABLE.to_csv(index=False, quoting=csv.QUOTE_ALL).replace(
        '","', '", "'
    ),
    "a sep line": lambda: "sep=;\n" + TABLE.to_csv(index=False, sep=";"),
    "title rows": lambda: "Predictions, June\nRows,60\n\n" + TEXT,
    "padded title rows": lambda: "Predictions,,,,,,,,\nRows,60,,,,,,,\n,,,,,,,,\n" + TEXT,
    "comments": lambda: f"# made by a script\n{TEXT}# done\n",
    "a row of groups": lambda: "Inputs,,,,Truth,Outputs,,,\n" + TEXT,
    "a row of units": lambda: f"{HEADER}\nyears,,,,,,,,EUR\n{BODY}",
    "empty rows": lambda: f"{HEADER}\n\n" + BODY.replace("\n", "\n  \n,,,,,,,,\n", 2),
    "empty columns": lambda: "".join(f",{line},,\n" for line in TEXT.splitlines()),
    "a comma after each row": lambda: f"{HEADER}\n" + BODY.replace("\n", ",\n"),
    "a repeated header": lambda: f"{HEADER}\n" + BODY.replace("\n", f"\n{HEADER}\n", 1),
    "a row of totals": lambda: TEXT + f"Total,,,,,,,,{TABLE['amount'].sum():.2f}\n",
    "padded capitals": lambda: " " + HEADER.upper().replace(",", " , ") + f" \n{BODY}",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(form):
    data = FORMS[form]()
    predictions = read_predictions(
        Upload("misleading.txt", data if isinstance(data, bytes) else data.encode())
    )
    assert_same(predictions, MODEL)
    pd.testing.assert_frame_equal(predictions.features.rename(columns=str.lower), read(TEXT).features)


@pytest.mark.parametrize(
    ("encoding", "classes"),
    [
        ("cp1251", ["кошка", "собака", "лошадь"]),
        ("cp1250", ["źrebię", "żółw", "łoś", "pająk"]),
        ("cp932", ["ねこ", "いぬ", "小さな鳥"]),
        ("gbk", ["正常交易", "可疑交易", "需要人工审核"]),
        ("cp949", ["고양이", "강아지", "작은 새"]),
    ],
)
def test_legacy_code_pages(encoding, classes):
    model = make_model(classes, rows=30)
    data = pd.DataFrame({"y": model.label, **model.columns("p_{}")}).to_csv(index=False).encode(encoding)
    predictions = read_predictions(Upload("old.csv", data))
    assert_same(predictions, model)
    assert "encoding" in codes(predictions)


def test_the_format_can_be_set():
    assert (
        read_table(Upload("a", "a:b\n1:é\n".encode("cp850")), FileOptions("cp850", ":")).frame["b"][0] == "é"
    )
    book = Upload("a", workbook(TABLE[:2], TABLE))
    assert len(read_table(book, FileOptions(sheet="Sheet 0"))) == 2
    assert "'Sheet 1', and not 'Sheet 0'" in notice(read_predictions(book), "sheet")
    with pytest.raises(InputError, match="no sheet 'Data'"):
        read_table(book, FileOptions(sheet="Data"))
    with pytest.raises(InputError, match="not an encoding"):
        read_table(Upload("a", TEXT.encode()), FileOptions("zip"))


def test_cells_stay_as_written_and_names_become_distinct(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(b'id,x,x,x.1,\n007,1.50,"a,""b""\nc", NA,5" disk\n')
    table = read_table(path)
    assert table.names == ("id", "x", "x.2", "x.1", "Unnamed: 4")
    assert list(table.frame.iloc[0]) == ["007", "1.50", 'a,"b"\nc', " NA", '5" disk']
    assert table.digest == hashlib.sha256(path.read_bytes()).hexdigest()


def test_a_file_without_a_header_loses_no_row():
    predictions = read("0,0.9,0.1\n1,0.2,0.8\n1,0.3,0.7\n0,0.45,0.55\n" * 20)
    assert (len(predictions), predictions.accuracy) == (80, 0.75)
    assert "no_header" in codes(predictions)


@pytest.mark.parametrize("broken", ["oops", "about 0.9", "#N/A"])
def test_a_broken_first_row_is_not_taken_for_units(broken):
    predictions = read(
        f"y,pred,confidence\na,b,{broken}\n" + "".join(f"a,a,0.9{n}\nb,b,0.8{n}\n" for n in range(9))
    )
    assert list(predictions.has_outputs) == [False] + [True] * 18


def test_parquet_lists_and_whole_numbers_beside_gaps():
    ids = pd.array([2**60 + 1, None, *range(58)], dtype="Int64")
    table = pd.DataFrame({"id": ids, "y": MODEL.label, "probs": list(MODEL.proba[:, [1, 0, 2]])})
    for source in (table, Upload("a", table.to_parquet())):
        predictions = read_predictions(source)
        assert_same(predictions, MODEL)
        assert predictions.ids[0] == str(2**60 + 1)


@pytest.mark.parametrize("size", [1, 7, 64])
def test_blocks_end_only_between_rows(size):
    text = 'a,b\r\n1,"x\r\ny"\r\n2,5" disk\r\n3,"""q"",\n"\r\n4,é'
    file = open_file(Upload("a", text.encode()), None, bounded=False)
    rows = [list(row.values()) for block, _ in file.blocks(size) for row in block.parse().cells.to_pylist()]
    assert rows == list(csv.reader(io.StringIO(text, newline="")))[1:]


def zipped(name, data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, data)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"", "is empty"),
        (lambda: b"\xef\xbb\xbf \n\n", "is empty"),
        (lambda: HEADER.encode(), "a header but no rows"),
        (lambda: bytes(range(256)) * 8, "binary file"),
        (lambda: pickle.dumps(TABLE), "a pickle"),
        (lambda: zipped("a.csv", TEXT), "zip archive"),
        (lambda: b"label\ncat\ndog\n", "only one column"),
        (lambda: gzip.compress(TEXT.encode())[:-40], "truncated or damaged gzip"),
        (lambda: TABLE.to_parquet()[:-40], "truncated or damaged Parquet"),
        (lambda: workbook(TABLE)[:-40], "truncated or damaged workbook"),
        (lambda: TEXT.encode("utf-16")[:-1], "is truncated"),
        (lambda: f"{TEXT}31,0.5,1".encode(), r"Line 62 .* 3 cells, but the header has 9.* column 'city'"),
        (lambda: f"{TEXT}31,0.5,1,Oslo, Norway,cat,1,0,0,5\n".encode(), r"Line 62 .* 10 cells.*quotes"),
        (lambda: f'{TEXT}31,0.5,1,"Oslo,cat,1,0,0,5\n{BODY}'.encode(), r"line 62 .* quote is left open"),
        (
            lambda: f"{TEXT}31,0.5,1,Oslo,cat,1,inf,0,5\n".encode(),
            r"row 61 .*'inf' in column 'p_cat' is infinite",
        ),
        (
            lambda: ",".join(f"c{n}" for n in range(20_001)).encode(),
            "20,001 columns, and the limit is 20,000",
        ),
    ],
)
def test_a_broken_file_is_named_for_what_it_is(make, message):
    with pytest.raises(InputError, match=message):
        read_predictions(Upload("broken.csv", make()))


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        read_predictions(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_predictions(tmp_path)


def test_bad_feature_cells_become_gaps_with_their_place():
    predictions = read(TEXT + "about 31,-inf,1,Oslo,cat,1,0,0,5\n")
    assert predictions.features.iloc[-1][["age", "share"]].isna().all()
    assert "row 61 of made_up.csv, where column 'share' holds '-inf'" in notice(
        predictions, "infinite_values"
    )
    assert "column 'age' holds 'about 31'" in notice(predictions, "unreadable_values")


@pytest.mark.parametrize("form", ["gzip", "xlsx"])
def test_the_limit_is_on_the_unpacked_size(form, monkeypatch):
    data = FORMS[form]()
    monkeypatch.setattr(limits, "MAX_BYTES", len(data) + 1)
    with pytest.raises(InputError, match=r"over the limit .* unpacked"):
        read_table(Upload("packed", data))


def test_the_limits_on_rows_and_classes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CLASSES", 2)
    with pytest.raises(InputError, match="3 classes, and the limit is 2"):
        read(TEXT)
    monkeypatch.setattr(limits, "MAX_ROWS", 59)
    for data in (TEXT.encode(), TABLE.to_parquet()):
        with pytest.raises(InputError, match="limit of 59 rows"):
            read_table(Upload("long", data))


def test_a_stray_cell_far_from_the_table_is_refused_before_it_fills_the_memory():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["ZZ100000"] = "x"
    book.save(buffer)
    with pytest.raises(InputError, match="span 70,200,000 cells"):
        read_table(Upload("sparse.xlsx", buffer.getvalue()))
