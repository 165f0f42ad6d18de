import pytest
from sklearn.metrics import precision_score, recall_score


@pytest.fixture
def picker(reviewer):
    return reviewer.go("threshold")


def slide(user, stop):
    threshold = float(user.app.select_slider[0].options[stop].split()[0])
    user.app.select_slider[0].set_value(threshold)
    user.run()
    return threshold


def pursue(user, goal, **numbers):
    user.set("selectbox", "goal", goal)
    for label, value in numbers.items():
        user.set("number_input", label, value)
    return user.click("Set the threshold")


def share(text):
    return float(text.removesuffix("%")) / 100


@pytest.mark.parametrize("stop", [30, 120])
def test_the_figures_follow_the_slider_without_a_refit(picker, stop):
    rows, charts = picker.work.opened.review.evaluated, [chart.proto.spec for chart in picker.charts]
    flagged = (rows["score"] <= slide(picker, stop)) | unusual(picker, rows)
    assert picker.metrics["Rows to check"] == str(flagged.sum())
    assert share(picker.metrics["Precision"]) == pytest.approx(
        precision_score(rows["wrong"], flagged), abs=6e-4
    )
    assert share(picker.metrics["Recall"]) == pytest.approx(recall_score(rows["wrong"], flagged), abs=6e-4)
    assert not set(charts) & {chart.proto.spec for chart in picker.charts}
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
    assert picker.app.select_slider[0].value == picker.work.opened.decision.thresholds.error
    assert "checking nothing" in pursue(picker, "Lowest cost").text
    assert "Check everything" in picker.charts[1].proto.spec


def test_a_guarantee_is_withdrawn_when_the_slider_moves(picker):
    assert "Certified" in pursue(picker, "Guarantee an error rate", errors=25.0).text
    slide(picker, 10)
    assert "Certified" not in picker.text
    assert "Certified" not in picker.go("export").text


def test_a_guarantee_out_of_reach_says_so_and_moves_nothing(picker):
    before = picker.metrics
    assert pursue(picker, "Guarantee an error rate", errors=0.1).metrics == before
    assert "rows" in picker.app.warning[0].value


def test_pins_are_compared_and_can_be_returned_to(picker):
    first = slide(picker, 40)
    picker.click("Pin")
    slide(picker, 90)
    assert len(picker.app.dataframe[0].value) == 2
    assert picker.click(f"Use {first}").app.select_slider[0].value == first


@pytest.mark.parametrize(("name", "target"), [("Out of distribution", "ood"), ("Adversarial", "adversarial")])
def test_a_false_alarm_rate_sets_the_other_thresholds(picker, name, target):
    before = picker.work.opened.decision
    pursue(picker.set("selectbox", "Look for", name), "Limit false alarms", rate=5.0)
    opened = picker.work.opened
    marked = opened.review.evaluated[f"{target}_score"] > opened.decision.threshold(target)
    assert picker.metrics["False alarms"] == str(marked.sum()) == "20"
    assert "synthetic" in picker.text
    assert opened.decision.thresholds.error == before.thresholds.error


def test_every_chart_draws_and_nothing_is_lost_on_a_page_switch(picker):
    for position, control in enumerate(picker.app.segmented_control):
        for name in control.options if control.label == "Chart" else ():
            picker.app.segmented_control[position].set_value(name)
            assert len(picker.run().charts) == 2
    pursue(picker, "Catch a share", recall=55.0)
    before = picker.metrics, [chart.proto.spec for chart in picker.charts]
    picker.go("errors").go("data").go("threshold")
    assert (picker.metrics, [chart.proto.spec for chart in picker.charts]) == before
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
