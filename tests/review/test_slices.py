import re
from dataclasses import replace

import numpy as np
import pandas as pd

from red_core.review._views.slices import error_slices, missed_slices
from tests.handmade import handmade_review, with_columns

REVIEW = handmade_review(6000)
DECISION = REVIEW.decide().moved(0.7).checking_unusual(False)


def with_predictions(**fields):
    return replace(REVIEW, predictions=replace(REVIEW.predictions, **fields))


def test_a_slice_is_a_rule_in_the_users_units_and_follows_the_threshold():
    report, table = error_slices(REVIEW, DECISION), REVIEW.predictions.table
    age = int(re.search(r"age > (\d+)", report.sentences[0])[1])
    assert 58 <= age <= 64
    assert "plan = basic" in report.sentences[0]
    assert report.members[0].tolist() == table.query(f"age > {age} and plan == 'basic'").index.tolist()
    assert 0.4 < int(report.table["Rows"][0]) / len(report.members[0]) < 0.6
    assert error_slices(REVIEW, DECISION.moved(0)).table["Mistakes caught"][0] == "0%"


def test_dates_and_booleans_are_written_as_the_user_wrote_them():
    features = REVIEW.predictions.features
    basic, dates = features["plan"] == "basic", pd.to_datetime(features["age"], unit="D")
    review = with_predictions(
        features=pd.DataFrame({"joined": features["age"], "basic": basic.astype(float)}),
        table=pd.DataFrame({"joined": dates, "basic": np.where(basic, "yes", "no")}),
    )
    rule = error_slices(review, DECISION).table["Slice"][0]
    assert re.search(r"joined > 1970-03-0\d( and|$)", rule)
    assert "basic = yes" in rule


def test_without_features_the_predicted_class_is_searched():
    review = with_predictions(features=REVIEW.predictions.features[[]])
    assert not error_slices(review, DECISION).sentences
    report = error_slices(
        with_columns(review, wrong=review.rows["wrong"] & (review.rows["predicted"] == 1)), DECISION
    )
    assert report.table["Slice"].tolist() == ["predicted class = dog"]
    assert "no features" in report.caption


def test_a_blind_spot_of_the_detector_is_found():
    blind = REVIEW.predictions.features["plan"] == "plus"
    report = missed_slices(with_columns(REVIEW, score=np.where(blind, 0.9, 0.1)), DECISION)
    assert report.table[["Slice", "Missed", "Missed elsewhere"]].to_numpy().tolist() == [
        ["plan = plus", "100%", "0%"]
    ]
