"""Each format goes from `inspect` through `fit` to `score`, and gives what the CSV file gives."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from red_core.cli import main
from tests.data.formats import arff, npy, npz, spark_vector, weka_listing, zipped
from tests.data.made_up import make_model

MODEL = make_model(classes=range(3), rows=200)
X = np.random.default_rng(1).normal(size=(200, 4)) * (np.random.default_rng(2).random((200, 4)) < 0.5)
Y = MODEL.label.astype(int)
TABLE = pd.DataFrame(X).add_prefix("x").assign(label=Y, **MODEL.columns("p_{}"))
PARTS = {
    "part-0.parquet": TABLE[:120].to_parquet(),
    "part-1.parquet": TABLE[120:].to_parquet(),
    "_SUCCESS": b"",
}
SPARK = pd.DataFrame(
    {"features": map(spark_vector, X), "label": Y, "probability": map(spark_vector, MODEL.proba)}
)

SAME_AS_CSV = {
    "rows.jsonl": "\n".join(map(json.dumps, TABLE.to_dict("records"))),
    "rows.json": json.dumps(TABLE.to_dict("list")),
    "rows.arff": arff(TABLE),
    "rows.npz": npz(X=X, y=Y, probs=MODEL.proba),
    "rows.zip": zipped(PARTS),
}
OTHERS = {"weka.txt": weka_listing(MODEL, distribution=True), "spark.csv": SPARK.to_csv(index=False)}


def write(files):
    for name, content in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def scores_of(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(reviewed, scored=None):
        capsys.readouterr()
        assert main(f"inspect {reviewed} --json".split()) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["rows"], found["accuracy"]) == (200, pytest.approx(1 - MODEL.wrong.mean()))
        assert main(f"fit {reviewed} --folds 2 --no-probes -o model.red".split()) == 0
        assert main(f"score model.red {scored or reviewed} -o scored.csv".split()) == 0
        return pd.read_csv("scored.csv")["red_score"]

    return run


def test_every_format_gives_the_scores_of_the_csv_file(scores_of):
    write(SAME_AS_CSV | {"rows.csv": TABLE.to_csv(index=False)} | {f"parts/{k}": v for k, v in PARTS.items()})
    expected = scores_of("rows.csv")
    for name in [*SAME_AS_CSV, "parts"]:
        np.testing.assert_allclose(scores_of(name), expected, atol=1e-6, err_msg=name)
    write({"X.npy": npy(X), "p.npy": npy(MODEL.proba), "y.npy": npy(Y)})
    write({"new.npz": npz(feature=X, output=MODEL.proba)})
    separate = scores_of("X.npy --outputs-file p.npy --labels-file y.npy", "new.npz")
    np.testing.assert_allclose(separate, expected, atol=1e-6)


@pytest.mark.parametrize("name", OTHERS)
def test_wekas_and_sparks_own_layouts_are_scored(scores_of, name):
    write(OTHERS)
    assert scores_of(name).count() == 200


def test_outputs_alone_are_scored_under_another_file_name(scores_of):
    write({"probs.npy": npy(MODEL.proba), "y.npy": npy(Y), "monday.npy": npy(MODEL.proba[:50])})
    assert scores_of("probs.npy --labels-file y.npy", "monday.npy").count() == 50
