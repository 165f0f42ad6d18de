"""A new kind of feature is one class and one registration, from the file to next week's scores."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core import ReviewSettings, load, load_review, run_review, score_files
from red_core.data._features import FEATURE_KINDS
from red_core.data._features.base import Feature
from tests.synthetic import make_table


@dataclass(frozen=True)
class Shouting(Feature):
    """Free text, of which only the number of exclamation marks counts."""

    mean: float

    @classmethod
    def recognises(cls, column):
        return all("!" in word for word in column.words)

    @classmethod
    def holds(cls, cells):
        return False

    @classmethod
    def read(cls, table, name):
        return table[name].cells, []

    @classmethod
    def fit(cls, name, cells):
        return cls(name, float(cells.str.count("!").mean()))

    @property
    def width(self):
        return 1

    def encode(self, cells, out):
        out[:, 0] = (cells.str.count("!").fillna(self.mean) - self.mean) / 4


def test_a_new_kind_is_read_learnt_from_explained_saved_and_scored(monkeypatch, tmp_path):
    monkeypatch.setitem(FEATURE_KINDS, "shouting", f"{__name__}:Shouting")
    table = make_table()
    marks = (4 * table.pop("x0") + 14).round().clip(1).astype(int)
    table["note"] = [f"this is the note on row {row}" + "!" * count for row, count in enumerate(marks)]
    review = run_review(table, ReviewSettings(folds=2))
    assert review.predictions.roles.feature_kinds["note"] == "shouting"
    assert review.verdict().difference > 0.2
    review.decide().save(tmp_path / "a.redreview")
    reopened, decision = load_review(tmp_path / "a.redreview")
    assert any("note" in set(reopened.explain(row).unusual_features["feature"]) for row in range(9))
    assert "note" in decision.report()

    table.to_csv(tmp_path / "new.csv", index=False)
    score_files(load(decision.detector().to_bytes()), tmp_path / "new.csv", tmp_path / "scored.csv")
    unseen = review.rows["certifiable"]
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "scored.csv")["red_score"][unseen], review.rows["score"][unseen]
    )
