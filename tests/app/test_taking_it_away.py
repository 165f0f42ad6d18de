import io

import pandas as pd

from dashboard.tabs import Download, Offer, Tab, open_tabs
from tests.synthetic import make_table


def next_week():
    return make_table(rows=60, seed=9).drop(columns="label")


def scored(user):
    return pd.read_csv(io.BytesIO(user.work.scoring.scored.csv))


def test_a_saved_review_reopens_with_its_decision_and_without_a_fit(reviewer, new_user):
    before = (
        reviewer.go("threshold").set("selectbox", "Goal", "Catch a share").click("Set the threshold").metrics
    )
    reviewer.go("export").set("text_area", "Notes", "Check again in May")
    tomorrow = new_user().run().upload(reviewer.work.opened.saved(), "meeting.redreview")
    assert tomorrow.go("threshold").metrics == before
    assert tomorrow.go("export").find("text_area", "Notes").value == "Check again in May"
    assert tomorrow.work.job is None


def test_a_new_file_is_scored_at_the_present_threshold_only(reviewer):
    assert "holds reference rows from your data" in reviewer.go("export").text
    reviewer.upload(next_week(), "week.csv", "New rows").wait()
    assert f"Scored 60 rows. Rows to check: {scored(reviewer)['red_check'].sum()}" in reviewer.text
    assert "At review" in reviewer.app.table[0].value
    reviewer.go("threshold").set("selectbox", "Goal", "By hand").set("number_input", "Threshold", 2.0)
    assert "Scored 60 rows" not in reviewer.go("export").text
    assert "Rows to check: 60" in reviewer.click("Score it again").wait().text


def test_a_saved_detector_scores_with_no_review_open(reviewer, new_user):
    reviewer.go("export").upload(next_week(), label="New rows").wait()
    other = new_user().run().go("export")
    assert other.find("file_uploader", "New rows").disabled
    assert other.upload(b"not a detector", "broken.red", "saved detector").app.error
    other.upload(reviewer.work.opened.decision.detector().to_bytes(), "model.red", "saved detector")
    pd.testing.assert_frame_equal(
        scored(other.upload(next_week(), label="New rows").wait()), scored(reviewer)
    )


def test_a_missing_column_is_named(reviewer):
    reviewer.go("export").upload(next_week().drop(columns="x2"), label="New rows").wait()
    assert "x2" in reviewer.app.error[0].value


def test_close_and_forget_withdraws_the_downloads_of_the_visitors_other_tabs(reviewer, monkeypatch):
    reviewer.work.desk.visitor = "ann"
    tabs = {name: Tab(name, name, downloads={"key": Download("rows.csv", b"")}) for name in ("ann", "bob")}
    for name, tab in tabs.items():
        tab.offers["Report"] = Offer("Report", str, "report.html")
        monkeypatch.setitem(open_tabs, name, tab)
    reviewer.go("data").click("Close and forget").click("Forget everything")
    assert not tabs["ann"].offers and not tabs["ann"].downloads
    assert tabs["bob"].offers and tabs["bob"].downloads
