"""Whole journeys in a real browser. They share one module, and so one server and one Chromium."""

import re
from dataclasses import replace
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import precision_score, recall_score

from red_core.cli import main
from sample_data import SAMPLES
from tests.synthetic import make_review, make_table

CREDIT = next(sample.path for sample in SAMPLES if sample.key == "credit")
# Lets other messages to the server overtake those with these words, as they do now and then by chance.
HOLD_BACK = """words => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (message) {
        const go = send.bind(this, message.slice());
        new TextDecoder().decode(message).includes(words) ? setTimeout(go, 500) : go();
    };
}"""


def written(table, path):
    table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def loans():
    return pd.read_csv(CREDIT, dtype=str)


@pytest.fixture(scope="module")
def visitor(stay, loans, tmp_path_factory):
    """Has fitted the first 700 loans. Each test that shares the fit sets the threshold that it needs."""
    visitor = stay()
    visitor.review(written(loans[:700], tmp_path_factory.mktemp("loans") / "loans.csv"))
    return visitor


def test_the_page_shows_what_scikit_learn_computes_from_the_download(visitor, tmp_path):
    visitor.go("Threshold")
    visitor.slide_to(0.62)
    page = visitor.page
    threshold = float(page.get_by_role("slider").get_attribute("aria-valuenow"))
    shown = {name: visitor.metric(name).inner_text() for name in ("Precision", "Recall", "Rows to check")}
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    for part in (
        page.get_by_role("slider"),
        visitor.metric("Recall"),
        *page.locator(".js-plotly-plot").all(),
    ):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    flagged_rows = pd.read_csv(visitor.download("Rows to check", tmp_path))

    visitor.go("Export")
    rows = pd.read_csv(visitor.download("All scored rows", tmp_path))
    flagged = rows["red_score"] <= threshold
    assert rows["red_evaluated"].all()
    assert list(flagged) == list(rows["red_flagged"])
    flagged |= rows["red_diagnosis"].isin(["ood", "adversarial"])
    assert list(flagged) == list(rows["red_check"])
    assert shown["Rows to check"] == str(flagged.sum()) == str(len(flagged_rows))
    assert shown["Precision"] == f"{precision_score(rows['red_wrong'], flagged):.1%}"
    assert shown["Recall"] == f"{recall_score(rows['red_wrong'], flagged):.1%}"


def test_from_a_goal_to_the_report_and_a_detector_that_agrees_with_the_command_line(visitor, loans, tmp_path):
    visitor.go("Threshold")
    before = visitor.metric("Recall").inner_text()
    visitor.pick("Goal", "Catch a share")
    visitor.sees("Target recall")
    visitor.click("Set the threshold")
    visitor.sees("Catch at least 80% of the mistakes")
    expect(visitor.metric("Recall")).not_to_have_text(before)  # the goal's words are drawn before the figures
    recall = visitor.metric("Recall").inner_text()
    assert float(recall.removesuffix("%")) >= 80

    visitor.go("Export")
    visitor.page.get_by_role("textbox", name="Notes for the report").fill("Agreed, until <b>May</b>")
    report = visitor.download("Report", tmp_path)
    detector = visitor.download("Detector", tmp_path)
    week = written(loans[700:].drop(columns="true_risk"), tmp_path / "week.csv")
    visitor.upload(week, "New rows")
    visitor.sees("Scored 300 rows")
    by_dashboard = pd.read_csv(visitor.download("Scored file", tmp_path))
    assert main(["score", str(detector), str(week), "-o", str(tmp_path / "by_command.csv")]) == 0
    pd.testing.assert_frame_equal(by_dashboard, pd.read_csv(tmp_path / "by_command.csv"))
    assert 0 < by_dashboard["red_flagged"].sum() < 300

    with visitor.context.new_page() as page:
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(report.as_uri())
        page.locator(".scatterlayer .point").first.wait_for(state="attached")
        for words in ("Catch at least 80% of the mistakes", "Agreed, until <b>May</b>", recall):
            expect(page.locator("body")).to_contain_text(words)
    assert [url for url in asked if not url.startswith("data:")] == [report.as_uri()]


def test_the_report_holds_the_notes_that_were_typed_just_before_the_click(visitor, tmp_path):
    visitor.go("Export")
    visitor.download("Report", tmp_path)  # the first is slow enough for any notes to catch up
    visitor.page.evaluate(HOLD_BACK, "Second thoughts")
    visitor.page.get_by_role("textbox", name="Notes for the report").fill("Second thoughts")
    assert visitor.download("Report", tmp_path).read_text("utf-8").count("Second thoughts")


def test_a_lasso_outlives_a_moved_threshold_and_a_click_explains_one_row(visitor):
    visitor.go("Diagnose")
    visitor.sees_scatter()
    page = visitor.page
    area = page.locator(".nsewdrag").bounding_box()
    corners = [(0.02, 0.55), (0.6, 0.55), (0.6, 0.99), (0.02, 0.99), (0.02, 0.56)]
    path = [
        (area["x"] + across * area["width"], area["y"] + down * area["height"]) for across, down in corners
    ]
    page.mouse.move(*path[0])
    page.mouse.down()
    for corner in path[1:]:
        page.mouse.move(*corner, steps=3)
    page.mouse.up()
    visitor.sees("points selected")
    picked = page.locator(".js-plotly-plot").first.evaluate(
        "plot => plot.data.flatMap(trace => (trace.selectedpoints ?? []).map(at => trace.customdata[at][0]))"
    )
    visitor.sees(f"{len(picked):,} points selected")
    explained = visitor.main.get_by_text(re.compile(r"^(Row \d+|Synthetic probe)$")).inner_text()
    assert explained in {f"Row {index + 1}" if index >= 0 else "Synthetic probe" for index in picked}

    visitor.go("Threshold")
    visitor.slide_to(0.2)
    visitor.go("Diagnose")
    visitor.sees(f"{len(picked):,} points selected")
    visitor.click("Clear")
    visitor.sees_scatter()
    point = page.locator(".scatterlayer .point").last.bounding_box()
    page.mouse.move(point["x"] + point["width"] / 2, point["y"] + point["height"] / 2)
    hovered = re.match(r"Row \d+|Synthetic probe", page.locator(".hovertext").text_content())[0]
    page.mouse.down()
    page.mouse.up()
    visitor.sees("1 point selected")
    expect(visitor.main.locator("strong").get_by_text(hovered, exact=True)).to_be_visible()


def test_a_refresh_keeps_the_work_and_a_copied_link_shows_none_of_it(visit, tmp_path):
    first = visit()
    first.start_fit(written(make_table(rows=210), tmp_path / "first.csv"))
    first.page.wait_for_url("**/diagnose")
    first.page.reload()
    first.sees_scatter()
    first.go("Threshold")
    first.slide_to(0.7)
    checked = first.metric("Rows to check").inner_text()

    second = visit(first.page.url)
    second.sees("No review is open")
    second.go("Data")
    review = make_review()
    review = replace(review, predictions=replace(review.predictions, name="second.csv"))
    review.decide().save(tmp_path / "saved.redreview")
    second.upload(tmp_path / "saved.redreview")
    second.sees("second.csv")
    first.page.reload()
    expect(first.metric("Rows to check")).to_have_text(checked)
    assert "first.csv" in first.main.inner_text()
    assert "second.csv" not in first.main.inner_text()
    assert "first.csv" not in second.main.inner_text()
    assert not urlsplit(first.page.url).query


def test_the_class_of_an_output_is_changed_in_its_table(visit, tmp_path):
    table = make_table()
    swapped = table[["p_kind0", "p_kind1", "p_kind2"]].set_axis(["kind1", "kind0", "kind2"], axis=1)
    visitor = visit()
    visitor.upload(written(table, tmp_path / "rows.csv"))
    visitor.click("Column roles")
    visitor.sees("They hold")
    visitor.settle()
    editor = visitor.page.get_by_test_id("stDataFrame").filter(has_text="p_kind0")
    editor.dblclick(position={"x": editor.bounding_box()["width"] * 0.75, "y": 50}, delay=100)
    visitor.page.get_by_role("option", name="kind1").click()
    visitor.sees(f"{(swapped.idxmax(axis=1) == table['label']).mean():.1%} accurate")


def test_hostile_names_stay_text(visit, tmp_path):
    classes = ["![i](/trap.png)", "<img src=/trap.png>", "[a](/trap) :smile: $x$"]
    table = make_table(rows=300).replace({f"kind{at}": name for at, name in enumerate(classes)})
    names = {f"p_kind{at}": f"p_{name}" for at, name in enumerate(classes)}
    table = table.rename(columns=names | {"x0": "<a href=/trap>![f](/trap.png)</a>", "x1": "=1+1"})
    visitor = visit()

    def is_inert():
        visitor.settle()
        return not visitor.main.locator('img, .katex, a[href*="trap"], a[*|href*="trap"]').count()

    visitor.upload(written(table, tmp_path / "![n](trap.png) __x__.csv"))
    visitor.sees("![n](trap.png) __x__.csv")
    visitor.sees("<img src=/trap.png>")
    assert is_inert()
    visitor.click("Fit RED")
    visitor.sees_scatter()
    assert is_inert()
    visitor.go("Errors")
    for view, words in (
        ("Classes", "Probability of each class"),
        ("Confused classes", classes[0]),
        ("Slices", "Where the detector"),
    ):
        visitor.click(view)
        visitor.sees(words)
        assert is_inert()
    visitor.go("Export")
    assert "'=1+1" in pd.read_csv(visitor.download("All scored rows", tmp_path))
    assert not [url for url in visitor.requests if url.endswith("trap.png")]
