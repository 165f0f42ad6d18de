import gc
import io
import weakref
from dataclasses import asdict, replace

import pytest

from red_core import (
    Budget,
    Certified,
    Decision,
    InputError,
    ReviewSettings,
    Roles,
    load_review,
    read_predictions,
    run_review,
    save_review,
    score_files,
)
from red_core.reporting.report import render_report
from red_core.review.deploy import deploy
from red_core.review.goals import apply_goal, default_decision
from tests.handmade import handmade_review, with_columns
from tests.synthetic import make_review, make_table

ONCE = ReviewSettings(holdout_share=0.5, probes=False)


def test_a_path_a_frame_and_predictions_give_one_review(tmp_path):
    table = make_table(120)
    table.to_csv(path := tmp_path / "rows.csv", index=False)
    first = run_review(table, ONCE, roles=Roles(ignore=["x3"]))
    assert first.detector.feature_names_ == ("x0", "x1", "x2")
    for other in (run_review(path, ONCE, roles=Roles(ignore=["x3"])), run_review(first.predictions, ONCE)):
        assert other.evaluated["score"].to_numpy() == pytest.approx(first.evaluated["score"].to_numpy())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda review: run_review([[0.1, 0.9]]), "Cannot read a list"),
        (lambda review: run_review("data.csv", "outputs.csv"), "separate outputs file"),
        (lambda review: run_review(review.predictions, Roles()), "`roles=`"),
        (lambda review: run_review(review.predictions, roles=Roles()), "read already"),
        (lambda review: run_review(make_table(), roles={"label": "label"}), "such as Roles"),
        (lambda review: review.decide(0.1), "not a goal"),
        (lambda review: review.decide().moved(0.5, "errors"), "not a target"),
        (lambda review: review.decide().describe("foo"), "not a target"),
        (lambda review: review.plot.pr_curve("OOD"), "not a target"),
        (lambda review: review.decide().describe("ood", "typo"), "come from 'typo'"),
        (lambda review: review.decide().with_goal(Certified(0.25), "ood"), "sets the error threshold"),
        (lambda review: review.decide().with_goal(Budget(count=9), "success"), "rows to check"),
        (lambda review: review.explain(400), "index 400"),
        (lambda review: review.plot.differences(review.compare("margin"), "x"), "not a metric"),
        (lambda review: review.plot.comparison_curves(review.compare([]), "x"), "not a kind"),
        (
            lambda review: review.decide().report(None, run_review(review.predictions, ONCE).compare([])),
            "another review",
        ),
        (lambda review: score_files("model.red", "new.csv", "scored.csv"), "no detector"),
        (lambda review: score_files(review.detector, make_table(), "scored.csv"), "scores files"),
        (lambda review: Decision(review.detector.thresholds_).scored_rows(), "no review"),
    ],
)
def test_a_wrong_call_names_the_remedy(call, message):
    with pytest.raises(InputError, match=message):
        call(make_review())


@pytest.mark.parametrize("write", [Decision.report, Decision.save])
def test_a_slip_of_the_name_does_not_cost_the_data(write, tmp_path):
    (path := tmp_path / "rows.csv").write_text("label\n")
    with pytest.raises(InputError, match="overwrite"):
        write(make_review().decide(), path)
    assert path.read_text() == "label\n"


def test_scores_come_back_under_the_frames_own_index():
    frame = make_table(120).sample(frac=1, random_state=0)
    decision = run_review(frame, ONCE).decide(Budget(count=9))
    for rows in (decision.scored_rows(), decision.rows_to_check()):
        assert rows["x0"].tolist() == frame.loc[rows.index, "x0"].tolist()


def test_the_released_calls_meet_their_goal_with_red_flagged():
    review = make_review()
    decision = apply_goal(review, default_decision(review), Budget(count=60)).decision
    assert decision.scored_rows()["red_flagged"].sum() == 60
    assert review.decide(Budget(count=60)).scored_rows()["red_flagged"].sum() < 60


def test_a_decision_stays_bound_but_its_review_is_no_part_of_its_value():
    review, file = make_review(), io.BytesIO()
    decision = replace(review.decide(Budget(count=30)).pin(), notes="Agreed")
    assert decision.review is review
    assert "review" not in asdict(decision)
    decision.save(file)
    reopened, same = load_review(file.getvalue())
    assert (same, same.review) == (decision, reopened)
    assert same.rows_to_check().equals(decision.rows_to_check())


def test_a_goal_that_cannot_be_met_warns():
    with pytest.warns(UserWarning, match="nearest"):
        decision = with_columns(handmade_review(), score=0.5).decide(Budget(count=5), check_unusual=False)
    assert "cannot be met" in decision.goal


def test_a_review_is_freed_once_its_decisions_are():
    review = handmade_review(100)
    review.decide()
    kept = weakref.ref(review)
    del review
    gc.collect()
    assert kept() is None


def test_reprs_are_short():
    review = make_review()
    shown = (
        review,
        review.decide(),
        review.predictions,
        review.verdict(),
        review.explain(0),
        review.compare(),
    )
    assert max(len(repr(each)) for each in shown) < 300


def test_a_notebook_shows_the_findings_and_keeps_text_as_text():
    review = handmade_review()
    review = replace(review, predictions=replace(review.predictions, name="<img src=x>.csv"))
    assert "&lt;img src=x&gt;.csv" in review._repr_html_()
    assert f"{review.verdict().red:.3f}</td>" in review._repr_html_()
    assert review.decide().describe() in review.decide()._repr_html_()


def test_a_goal_is_not_claimed_for_another_review(tmp_path):
    review = make_review()
    other = run_review(review.predictions, ReviewSettings(holdout_share=0.5))
    decision = review.decide(Certified(0.25))
    assert deploy(review, decision).deployment_.goal == decision.goal
    assert deploy(other, decision).deployment_.goal == "Set by hand"
    assert apply_goal(other, decision, Certified(0.001)).decision.goal == "Set by hand"
    assert "Certified: " not in render_report(other, decision)
    save_review(other, decision, tmp_path / "other.redreview")
    assert load_review(tmp_path / "other.redreview")[1].goal == "Set by hand"


def test_scores_return_to_their_rows_of_a_shuffled_frame_beside_other_files(tmp_path):
    table = make_table().drop(columns="id", errors="ignore").sample(frac=1, random_state=0)
    table.head(20).to_csv(tmp_path / "ood.csv", index=False)
    review = run_review(read_predictions(table, ood=tmp_path / "ood.csv"), ReviewSettings(holdout_share=0.5))
    queue = review.decide().rows_to_check()
    assert table.assign(back=review.decide().scored_rows()["x0"].astype(float)).eval("back == x0").all()
    with pytest.raises(InputError, match="red_row="):
        review.explain(table.index[0])
    assert review.explain(red_row=queue["red_row"].iloc[0]).score == queue["red_score"].iloc[0]


def test_a_named_index_comes_back_once():
    table = make_table().rename_axis("case_id")
    scored = run_review(table, ReviewSettings(holdout_share=0.5)).decide().scored_rows()
    assert scored.reset_index()["case_id"].tolist() == table.index.tolist()


def test_nothing_that_is_saved_replaces_data_of_another_kind(tmp_path):
    decision = make_review().decide()
    for name, write in {"a.csv": decision.detector().save, "a.redreview": decision.report}.items():
        (tmp_path / name).write_text("mine")
        with pytest.raises(InputError, match="overwrite"):
            write(tmp_path / name)
        assert (tmp_path / name).read_text() == "mine"


def test_a_saved_review_and_an_impossible_guarantee_are_refused_at_once():
    with pytest.raises(InputError, match="load_review"):
        run_review("meeting.redreview")
    with pytest.raises(InputError, match="between 0 and 1"):
        Certified(5)
