"""The threshold under a real pointer and keyboard, in the dashboard and in the report."""

import pytest
from playwright.sync_api import expect
from sklearn.metrics import precision_score, recall_score

from tests.synthetic import make_review

# Where Plotly has the mark, in the chart's own units.
MARK = """frame => {
    const mark = frame.querySelector('.live-mark').getBoundingClientRect();
    const area = frame.querySelector('.nsewdrag').getBoundingClientRect();
    const {xaxis, yaxis} = frame.querySelector('.live-plot').layout;
    const within = ([low, high], share) => low + share * (high - low);
    return [
        within(xaxis.range, (mark.left - area.left) / area.width),
        within(yaxis.range, (area.bottom - mark.top) / area.height),
    ];
}"""


@pytest.fixture(scope="module")
def decision():
    return make_review().decide(check_unusual=False)


@pytest.fixture(scope="module")
def visitor(stay, decision, tmp_path_factory):
    decision.save(file := tmp_path_factory.mktemp("saved") / "saved.redreview")
    visitor = stay()
    visitor.upload(file)
    visitor.sees("400")
    visitor.go("Threshold")
    expect(visitor.page.locator(".live-mark[data-shape]")).to_have_count(2)
    return visitor


def threshold_of(page):
    return float(page.get_by_role("slider").get_attribute("aria-valuenow"))


def assert_shows_the_truth(page, decision):
    rows = decision.scored_rows()
    checked = rows["red_score"] <= threshold_of(page)
    precision, recall = (rate(rows["red_wrong"], checked) for rate in (precision_score, recall_score))
    numbers = page.locator(".live-number").all_inner_texts()
    assert numbers[:2] == [str(checked.sum()), str((checked & rows["red_wrong"]).sum())]
    assert [float(text.removesuffix("%")) / 100 for text in numbers[2:4]] == pytest.approx(
        [precision, recall], abs=6e-4
    )
    assert page.locator(".live-sentence").inner_text().startswith(f"Checking {checked.sum()} rows")
    assert page.locator(".live-frame").first.evaluate(MARK) == pytest.approx([recall, precision], abs=0.01)


def test_in_mid_drag_the_figures_are_scikit_learns_and_the_server_has_not_been_asked(visitor, decision):
    page, seen = visitor.page, set()
    goal = page.get_by_text("Now:")
    page.mouse.move(*visitor.slider_point(0.2))
    page.mouse.down()
    for place in (0.3, 0.45, 0.8):
        page.mouse.move(*visitor.slider_point(place), steps=3)
        assert_shows_the_truth(page, decision)
        seen.add(threshold_of(page))
    assert len(seen) == 3
    expect(goal.locator("..")).to_contain_text("The best balance")
    page.mouse.up()
    visitor.sees_committed()
    assert threshold_of(page) == max(seen)


def test_the_keyboard_moves_it_stop_by_stop(visitor, decision):
    slider = visitor.page.get_by_role("slider", name="Check a row when its score is at or below")
    slider.press("Home")
    expect(visitor.metric("Rows to check")).to_have_text("0")
    for key in ("PageUp", "PageUp", "ArrowRight", "ArrowRight", "ArrowLeft"):
        slider.press(key)
    last = threshold_of(visitor.page)
    visitor.sees_committed()
    assert threshold_of(visitor.page) == last
    assert_shows_the_truth(visitor.page, decision)


@pytest.mark.parametrize(("chart", "side"), [("Precision and recall", 0), ("Scores", 1), ("Scatter", 1)])
def test_the_mark_is_dragged_on_a_chart(visitor, decision, chart, side):
    page = visitor.page
    page.get_by_role("button", name=chart, exact=True).click()
    frame, before = page.locator(".live-frame").nth(side), threshold_of(page)
    expect(frame.locator(".live-plot")).to_have_attribute("aria-label", f"{chart}, with the threshold marked")
    area, mark = frame.locator(".nsewdrag").bounding_box(), frame.locator(".live-mark")
    start, goal = mark.bounding_box(), (area["x"] + 0.45 * area["width"], area["y"] + 0.6 * area["height"])
    page.mouse.move(start["x"] + start["width"] / 2, start["y"] + start["height"] / 2)
    page.mouse.down()
    page.mouse.move(*goal, steps=3)
    page.mouse.up()
    assert threshold_of(page) != before
    if chart != "Precision and recall":
        axis = "y" if chart == "Scatter" else "x"
        assert mark.bounding_box()[axis] == pytest.approx(goal[axis == "y"], abs=4)
    visitor.sees_committed()
    assert_shows_the_truth(page, decision)


def test_a_press_on_the_thumb_or_beside_a_chart_moves_nothing(visitor):
    page, before = visitor.page, threshold_of(visitor.page)
    page.get_by_role("slider").click(position={"x": 3, "y": 9})
    page.locator(".live-frame").first.click(position={"x": 10, "y": 150})
    assert threshold_of(page) == before


def test_a_tab_catches_up_with_another_when_it_is_returned_to(visitor):
    first, before = visitor.page, threshold_of(visitor.page)
    with visitor.context.new_page() as second:
        second.goto(first.url)
        second.get_by_role("slider").press("PageUp")
        expect(second.get_by_role("spinbutton", name="Threshold", exact=True)).not_to_have_value(str(before))
        moved = second.get_by_role("slider").get_attribute("aria-valuenow")
    assert float(moved) > before
    first.evaluate("dispatchEvent(new Event('focus'))")
    expect(first.get_by_role("slider")).to_have_attribute("aria-valuenow", moved)


def test_the_report_tries_other_thresholds_offline_and_prints_the_decided_one(browser, decision, tmp_path):
    decision.with_notes("Agreed for the pilot. " * 200).report(report := tmp_path / "report.html")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto(report.as_uri())
        expect(page.locator(".live-mark[data-shape]")).to_have_count(2)
        back = page.get_by_role("button", name="Back to the decided threshold")
        expect(back).to_be_hidden()
        for leave in (back.click, page.pdf):
            page.get_by_role("slider").press("PageDown")
            assert threshold_of(page) < decision.threshold()
            assert_shows_the_truth(page, decision)
            expect(page.locator(".live-pin")).to_have_text("Decided")
            leave()
            assert threshold_of(page) == decision.threshold()
        page.emulate_media(media="print")
        assert page.locator(".first-page").bounding_box()["height"] < 950  # Letter, less its margins
