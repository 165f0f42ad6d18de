"""In every format the limits hold, and a damaged file gives a reading or an InputError."""

import gzip
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from red_core.data._files import limits
from red_core.data.reader import read_predictions
from red_core.errors import InputError
from tests.data.formats import arff, as_upload, npy, npz, seeded, spark_vector, table_of, weka_listing, zipped
from tests.data.made_up import make_model

MODEL = make_model(classes=range(3), rows=12)
TABLE = MODEL.table().round(3)
VECTORS = TABLE.assign(features=[spark_vector(row) for row in np.tri(12, 6) / 2])

TEXTS = {
    "JSON Lines": TABLE.to_json(orient="records", lines=True),
    "JSON records": TABLE.to_json(orient="records"),
    "JSON columns": TABLE.to_json(),
    "JSON split": TABLE.to_json(orient="split"),
    "JSON lists": json.dumps({"run": TABLE.to_dict("list")}),
    "ARFF": arff(TABLE),
    "sparse ARFF": "@relation r\n"
    + "".join(f"@attribute {name} real\n" for name in ("label", "p_0", "p_1", "x", "z"))
    + "@data\n"
    + "{1 0.25,2 0.75},{2}\n{0 1,1 0.5,2 0.5,3 '7'}\n" * 6,
    "Weka's listing": weka_listing(MODEL, distribution=True),
    "single quotes": TABLE.to_csv(index=False, quotechar="'", quoting=2),
    "Spark": VECTORS.assign(city='27", wide').to_csv(index=False, doublequote=False, escapechar="\\"),
}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "npy": npy(TABLE.to_records(index=False, column_dtypes={"city": "U9", "label": "S1"})),
    "npz": npz(y=MODEL.label, probs=MODEL.proba, X=np.asfortranarray(MODEL.logits[::-1])),
    "zipped parts": zipped({f"k={at}/part.parquet": TABLE[at::2].to_parquet() for at in (0, 1)}),
}
MARKS = [
    *(bytes([mark]) for mark in b"{}[](),:'\"\\%@?*+-.09e \t\r\n\0\xff"),
    *(
        b"null",
        b"NaN",
        b"1e999",
        b"9" * 30,
        b"\\ud800",
        b"[]",
        b"{}",
        b"@data\n",
        b"===",
        b"<M8",
        b"|O",
        b"-1",
    ),
]


def read_or_refuse(content):
    with suppress(InputError):
        read_predictions(as_upload(content))


def damaged(content, rng):
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(min(len(content), rng.choice([150, len(content)])) + 1)
        mark = MARKS[rng.integers(len(MARKS))] * int(rng.random() < 0.8)
        content = (
            content[:start] + mark + content[start + rng.choice([0, 1, len(mark), len(mark), 9, 9999]) :]
        )
    return content


@pytest.mark.parametrize("form", FILES)
def test_damage_gives_a_reading_or_an_input_error(form):
    assert len(read_predictions(as_upload(FILES[form]))) == 12
    rng = np.random.default_rng(0)
    for _ in range(40):
        read_or_refuse(damaged(FILES[form], rng))


KEYS = st.sampled_from(
    ["label", "probs", "data", "columns", "index", "schema", "type", "values", "0", "", "\ud800"]
)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=12,
)


@seeded
@given(documents=st.lists(JSON, min_size=1, max_size=3))
def test_json_of_any_shape_gives_a_reading_or_an_input_error(documents):
    read_or_refuse("\n".join(map(json.dumps, documents)))


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ROWS", 11, "limit of 11 rows"),
        ("MAX_COLUMNS", 4, "columns, and the limit is 4"),
        ("MAX_CELLS", 50, "or 50 cells"),
    ],
)
def test_the_limits_on_shape_hold(form, limit, value, message, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        table_of(FILES[form])


LONG = pd.concat([TABLE] * 200)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(LONG.to_json(orient="records", lines=True).encode()),
        gzip.compress(LONG.to_json(orient="records").encode()),
        gzip.compress(arff(LONG).encode()),
        gzip.compress(npy(np.zeros((9000, 3)))),
        npz(np.savez_compressed, probs=np.zeros((9000, 3))),
        zipped({f"{at}.parquet": TABLE.to_parquet(compression=None) for at in range(12)}),
    ],
    ids=["JSON Lines", "JSON", "ARFF", "npy", "npz", "zipped parts"],
)
def test_the_limit_on_size_is_on_the_unpacked_file(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", len(content) + 1)
    with pytest.raises(InputError, match=r"over the limit of .* GB, unpacked"):
        table_of(content)


@pytest.mark.parametrize(
    "write",
    [
        lambda cell: json.dumps({"a": 1, "b": cell}),
        lambda cell: f"@relation r\n@attribute a string\n@data\n{cell}\n",
        lambda cell: npy(np.array([cell])),
    ],
    ids=["JSON", "ARFF", "npy"],
)
def test_the_limit_on_one_row_holds(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROW_BYTES", 1 << 20)
    with pytest.raises(InputError, match="1 MB for one row"):
        table_of(write("w" * (3 << 20)))
