"""One small detector, and new rows for it."""

from functools import cache

import numpy as np

from red_core import ReviewSettings, load, read_predictions, run_review
from red_core.review.deploy import deploy
from tests.synthetic import make_table

CLASSES = ["kind0", "kind1", "kind2"]
OUTPUTS = [f"p_{name}" for name in CLASSES]
FEATURES = ["x0", "x1", "x2", "x3", "plan"]


def new_rows(rows=200, seed=1, labelled=False):
    table = make_table(rows, seed=seed).assign(plan=np.resize(["basic", "plus"], rows))
    return table if labelled else table.drop(columns="label")


@cache
def deployed():
    predictions = read_predictions(new_rows(400, seed=0, labelled=True))
    review = run_review(predictions, ReviewSettings(folds=2, probes=False))
    return load(deploy(review, review.decide()).to_bytes())
