from red_core._utils.jobs import Job
from tests.handmade import with_columns


def rescore(user, **columns):
    opened = user.work.opened
    opened.review = with_columns(opened.review, **columns)
    opened.decision = opened.review.decide()


def test_only_a_solid_win_gets_the_green_tick(reviewer):
    rows = reviewer.work.opened.review.rows
    rescore(reviewer, score=rows["score"].mask(rows["wrong"], 0.001))
    assert "check_circle:] Checking" in reviewer.go("diagnose").text
    few = rows["wrong"] & (rows["wrong"].cumsum() <= 11)
    rescore(reviewer, wrong=few, score=rows["score"].mask(few, 0.001))
    assert "check_circle" not in reviewer.run().text
    assert "11 mistakes are too few" in reviewer.text


def test_a_loss_follows_the_user_to_the_other_pages(reviewer):
    assert "RED is worse" not in reviewer.go("classifier").text
    rescore(reviewer, score=1 - reviewer.work.opened.review.rows["score"])
    for page in ("diagnose", "classifier", "threshold", "errors", "export"):
        assert reviewer.go(page).text.count("RED is worse") == 1
    assert "the confidence ranks the rows" in reviewer.click("Rank by the confidence").text


def test_one_click_hides_the_synthetic_rows(reviewer):
    assert "Synthetic OOD" in reviewer.go("diagnose").charts[0].proto.spec
    assert "Synthetic" not in reviewer.set("toggle", "Synthetic rows", False).charts[0].proto.spec
    assert "Synthetic rows:" not in reviewer.text


def test_the_classifier_page_accounts_for_every_evaluated_row(reviewer):
    rows = reviewer.work.opened.review.evaluated
    assert f"right on {1 - rows['wrong'].mean():.1%}" in reviewer.go("classifier").text
    classes = reviewer.app.dataframe[0].value
    assert classes[["Rows", "Mistakes"]].sum().tolist() == [len(rows), rows["wrong"].sum()]


def test_compare_concludes_and_a_slow_run_shows_the_time_left(reviewer, slow_fit, monkeypatch):
    opened = reviewer.work.opened
    assert reviewer.go("compare").wait().text.count(opened.comparison.conclusion()) == 1
    monkeypatch.setattr(Job, "seconds_left", 100)
    opened.comparing = Job(lambda progress: slow_fit.wait(60), lambda result: None)
    assert "about 2 min left" in reviewer.run().app.get("progress")[0].proto.text
