"""The dashboard takes every format, and arrays as separate files."""

import numpy as np
import pytest

from tests.data.formats import arff, npy, npz, weka_listing, zipped
from tests.data.made_up import assert_same, make_model

MODEL = make_model(classes=range(3))
X = np.random.default_rng(1).normal(size=(240, 4))
FILES = {
    "rows.jsonl": MODEL.table().to_json(orient="records", lines=True).encode(),
    "rows.arff": arff(MODEL.table()).encode(),
    "rows.npz": npz(X=X, y=MODEL.label, probs=MODEL.proba),
    "parts.zip": zipped({"parts/part-0.parquet": MODEL.table().to_parquet()}),
    "weka.txt": weka_listing(MODEL).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_format_is_uploaded(user, name):
    assert_same(user.upload(FILES[name], name).work.draft.predictions, MODEL, tolerance=1e-3)


def test_three_arrays_are_reviewed_and_an_archive_is_scored(user):
    user.upload(npy(X), "a.npy").view("Details", "More files")
    user.upload(npy(MODEL.label), "b.npy", "True classes")
    predictions = user.upload(npy(MODEL.proba), "c.npy", "Classifier outputs").work.draft.predictions
    assert_same(predictions, MODEL)
    np.testing.assert_array_equal(predictions.features, X)
    user.fit().go("export").upload(npz(feature=X[:30], output=MODEL.proba[:30]), "new.npz", "New rows")
    assert "Scored 30 rows" in user.wait().text
