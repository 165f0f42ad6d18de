import pytest
from sklearn.metrics import precision_score, recall_score

from red_core import Certified
from tests.synthetic import make_table


@pytest.fixture
def picker(reviewer):
    return reviewer.go("threshold")


def slide(user, stop):
    """As the browser does when the thumb is let go."""
    threshold = user.live["stops"][stop]["threshold"]
    user.work.opened.move("error", threshold)
    user.run()
    return threshold


def pursue(user, goal, **numbers):
    user.set("selectbox", "Goal", goal)
    for label, value in numbers.items():
        user.set("number_input", label, value)
    return user.click("Set the threshold")


def share(text):
    return float(text.removesuffix("%")) / 100


@pytest.mark.parametrize("stop", [30, 120])
def test_the_figures_follow_the_slider_without_a_refit(picker, stop):
    rows = picker.work.opened.review.evaluated
    flagged = (rows["score"] <= slide(picker, stop)) | unusual(picker, rows)
    assert picker.metrics["Rows to check"] == str(flagged.sum())
    assert share(picker.metrics["Precision"]) == pytest.approx(
        precision_score(rows["wrong"], flagged), abs=6e-4
    )
    assert share(picker.metrics["Recall"]) == pytest.approx(recall_score(rows["wrong"], flagged), abs=6e-4)
    assert picker.work.job is None


@pytest.mark.parametrize("stop", [0, -1])
def test_both_ends_of_the_slider_work_on_every_page(picker, stop):
    slide(picker.set("toggle", "Check unusual rows too", False), stop)
    assert picker.metrics["Rows to check"] == ("400" if stop else "0")
    for page in ("diagnose", "export", "errors"):
        picker.go(page)
    assert ("400 rows" if stop else "No row is listed") in picker.text


def test_goals_set_the_slider(picker):
    assert share(pursue(picker, "Catch a share", recall=90.0).metrics["Recall"]) >= 0.9
    assert share(pursue(picker, "Make flags reliable", precision=85.0).metrics["Precision"]) >= 0.85
    assert pursue(picker, "Budget: a share of rows", Rows=10.0).metrics["Rows to check"] == "40"
    assert pursue(picker, "Budget: a count of rows", Number=25).metrics["Rows to check"] == "25"
    assert "checking nothing" in pursue(picker, "Lowest cost").text
    slide(picker, 20)
    assert "Cost" in picker.metrics


def test_the_form_shows_the_goal_in_force(picker):
    assert picker.find("selectbox", "Goal").value == "Best balance"
    pursue(picker, "Catch a share", recall=55.0).click("Pin")
    slide(picker, 20)
    assert picker.find("selectbox", "Goal").value == "By hand"
    picker.go("errors").go("threshold").click("Use A")
    assert (picker.find("selectbox", "Goal").value, picker.find("number_input", "recall").value) == (
        "Catch a share",
        55,
    )


def test_a_heavy_default_asks_how_many_rows_can_be_checked(picker):
    assert int(picker.metrics["Rows to check"]) > 120
    assert picker.set("number_input", "can you check", 35).metrics["Rows to check"] == "35"
    assert not [field for field in picker.app.number_input if "can you check" in field.label]


def test_groups_of_a_column_are_set_side_by_side_and_reach_the_report(picker):
    picker.view("Break down by", "Group").set("selectbox", "Column to group by", "x1")
    assert picker.app.dataframe[0].value["Rows"].tolist() == ["80"] * 5
    assert "What the threshold does, by x1" in picker.work.opened.report()


def test_a_guarantee_is_withdrawn_when_the_slider_moves(picker):
    assert "Certified" in pursue(picker, "Guarantee an error rate", unchecked=25.0).text
    slide(picker, 10)
    assert "Certified" not in picker.text
    assert "Certified" not in picker.go("export").text
    assert "Certified" in picker.go("threshold").click("Use Last guarantee").text


def test_a_guarantee_out_of_reach_says_so_and_moves_nothing(picker):
    before = picker.metrics
    assert pursue(picker, "Guarantee an error rate", unchecked=0.1).metrics == before
    assert "rows" in picker.app.warning[0].value
    assert "with 80% confidence" in picker.click("Take this guarantee").work.opened.decision.goal


def test_a_refused_guarantee_is_asked_again_of_a_fit_with_more_rows_held_out(user):
    user.upload(make_table()).click("Fit").wait().go("threshold")
    pursue(user, "Guarantee an error rate", unchecked=1.0).click("Fit again").wait()
    opened = user.work.opened
    assert opened.review.evaluated["certifiable"].sum() == 200
    assert (opened.asked, len(opened.decision.asks)) == (Certified(0.01), 2)


def test_pins_are_compared_and_can_be_returned_to(picker):
    first = slide(picker, 40)
    picker.find("text_input", "Name of the pin").set_value("Lean *one*")
    picker.click("Pin")
    slide(picker, 90)
    assert len(picker.app.table[0].value) == 2
    assert picker.live["pins"][0]["place"] == picker.live["stops"][40]["place"]
    assert picker.click("Use Lean *one*").work.opened.decision.threshold() == first
    assert not picker.click("Unpin Lean").live["pins"]


@pytest.mark.parametrize(("name", "target"), [("Out of distribution", "ood"), ("Adversarial", "adversarial")])
def test_a_false_alarm_rate_sets_the_other_thresholds(picker, name, target):
    before = picker.work.opened.decision
    pursue(picker.set("selectbox", "Look for", name), "Limit false alarms", rate=5.0)
    opened = picker.work.opened
    marked = opened.review.evaluated[f"{target}_score"] > opened.decision.threshold(target)
    assert picker.metrics["False alarms"] == str(marked.sum()) == "20"
    assert "synthetic" in picker.text
    assert [pin["name"] for pin in picker.click("Pin").live["pins"]] == ["A"]
    assert len(opened.decision.marked_rows(target)) == 20
    assert opened.decision.thresholds.error == before.thresholds.error


def test_nothing_is_lost_on_a_page_switch(picker):
    before = pursue(picker, "Catch a share", recall=55.0).live
    assert picker.go("errors").go("data").go("threshold").live == before
    assert picker.find("number_input", "recall").value == 55


def unusual(user, rows):
    thresholds = user.work.opened.decision.thresholds
    return (rows["ood_score"] > thresholds.ood) | (rows["adversarial_score"] > thresholds.adversarial)


def test_the_unusual_rows_can_be_switched_off(picker):
    rows, before = picker.work.opened.review.evaluated, int(picker.metrics["Rows to check"])
    picker.set("toggle", "Check unusual rows too", False)
    low = (rows["score"] <= picker.work.opened.decision.thresholds.error).sum()
    assert int(picker.metrics["Rows to check"]) == low < before
    assert f"nobody checks {before - low} " in picker.text


def test_the_confidence_can_drive_the_queue(picker):
    before = picker.metrics
    picker.view("Rank the rows by", "confidence")
    assert picker.work.opened.decision.rows_to_check()["red_confidence"].is_monotonic_increasing
    assert picker.metrics != before
    for page in ("errors", "compare", "export", "diagnose"):
        picker.go(page).wait()
    assert "ranked by the confidence, as you chose" in picker.text
    assert picker.go("threshold").view("Rank the rows by", "red").metrics == before
