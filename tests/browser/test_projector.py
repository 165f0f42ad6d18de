"""The pages in a small window and a large one, light and dark, and in two tabs."""

from dataclasses import replace

import pytest
from playwright.sync_api import expect

from dashboard.parts.pages import PAGES
from red_core.review.storage import load_review
from tests.synthetic import make_review

SMALL, LARGE = {"width": 1280, "height": 720}, {"width": 1920, "height": 1080}

# The ratio of WCAG 2, after laying the backgrounds and then the text over each other on a canvas.
CONTRASTS = """elements => elements.filter(element => element.checkVisibility()).map(element => {
  const pen = new OffscreenCanvas(1, 1).getContext("2d");
  const paint = (colour, opacity) => {
    Object.assign(pen, { fillStyle: colour, globalAlpha: opacity }).fillRect(0, 0, 1, 1);
    const [red, green, blue] = [...pen.getImageData(0, 0, 1, 1).data].map(byte => byte / 255)
      .map(part => part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const styles = [];
  for (let node = element; node; node = node.parentElement) styles.unshift(getComputedStyle(node));
  let opacity = 1, behind = paint("white", 1);
  for (const style of styles) behind = paint(style.backgroundColor, opacity *= style.opacity);
  const text = paint(styles.at(-1).color, opacity);
  return [element.innerText, Math.max(text / behind, behind / text)];
})"""
CLIPPED = """main => [main, ...main.querySelectorAll("p, span, div, label, button")].filter(element =>
  element.clientWidth > 1 && element.scrollWidth > element.clientWidth + 1
  && (element === main || getComputedStyle(element).textOverflow === "ellipsis")
).map(element => element.innerText)"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    def saved(name):
        review, file = make_review(), tmp_path_factory.mktemp("saved") / "meeting.redreview"
        replace(review, predictions=replace(review.predictions, name=name)).decide().save(file)
        return file

    return saved


def open_review(visitor, file):
    visitor.upload(file)
    visitor.sees_scatter()
    visitor.settle()


def faint(page, selector):
    measured = page.locator(selector).evaluate_all(CONTRASTS)
    assert measured, f"Nothing on the page is a {selector}."
    return [(text, ratio) for text, ratio in measured if ratio < 4.5]


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_captions_links_and_primary_buttons_can_be_read(visit, saved, scheme):
    visitor = visit(color_scheme=scheme)
    open_review(visitor, saved("rows.csv"))
    visitor.go("Errors")
    visitor.sees("Get the report and detector")
    visitor.settle()
    for selector in (
        "[data-testid=stCaptionContainer] p",
        "[data-testid=stPageLink] strong",
        "[role=radio] p",
    ):
        expect_soon(lambda selector=selector: not faint(visitor.page, selector), visitor)
    visitor.go("Export")
    visitor.sees("Score a new file")
    primary = "[data-testid=stBaseButton-primary] p"
    expect_soon(lambda: not faint(visitor.page, primary), visitor)
    visitor.page.locator(primary).first.hover()
    assert not faint(visitor.page, primary)


def expect_soon(condition, visitor):
    """Elements fade in, and charts are drawn after the run has ended."""
    for _ in range(100):
        if condition():
            return
        visitor.page.wait_for_timeout(100)
    assert condition()


def test_no_label_is_cut_short_in_a_small_window(visit, saved):
    visitor = visit()
    visitor.sees("Have a detector already?")
    assert not visitor.main.evaluate(CLIPPED)
    open_review(visitor, saved("rows.csv"))
    for page in PAGES:
        visitor.go(page.title)
        visitor.sees("rows.csv")
        visitor.settle()
        assert not visitor.main.evaluate(CLIPPED), page.title


def test_type_charts_and_tables_grow_with_the_window(visit, saved):
    visitor = visit()
    open_review(visitor, saved("rows.csv"))
    visitor.go("Errors")
    page = visitor.page

    def sizes():
        type_size = "element => parseFloat(getComputedStyle(element).fontSize)"
        height = "element => element.getBoundingClientRect().height"
        return [
            page.get_by_test_id("stCaptionContainer").first.evaluate(type_size),
            page.locator(".xtick text").first.evaluate(type_size),
            # An element that is being replaced has no box, but a height of 0.
            page.get_by_test_id("stPlotlyChart").first.evaluate(height),
            page.get_by_test_id("stDataFrame").first.evaluate(height),
        ]

    visitor.sees("most doubtful first")
    visitor.settle()
    small = sizes()
    page.set_viewport_size(LARGE)
    expect_soon(lambda: sizes() == pytest.approx([1.5 * size for size in small], rel=0.03), visitor)
    page.set_viewport_size(SMALL)
    expect_soon(lambda: sizes() == pytest.approx(small, rel=0.03), visitor)


def test_each_tab_keeps_its_review_and_search_and_can_save_before_forgetting(visit, saved, tmp_path):
    visitor = visit()
    open_review(visitor, saved("first.csv"))
    visitor.go("Errors")
    first, search = visitor.page, visitor.page.get_by_placeholder("Search ids and text")
    search.fill("no such row")
    search.press("Enter")
    visitor.sees("No row is listed")

    second = visitor.page = visitor.context.new_page()
    second.goto(first.url.removesuffix("errors"))
    visitor.sees("Your reviews")
    visitor.settle()
    open_review(visitor, saved("second.csv"))
    visitor.sees("second.csv")
    second.close()

    visitor.page = first
    first.reload()
    visitor.sees("first.csv")
    expect(search).to_have_value("no such row")
    visitor.go("Data")
    visitor.click("Close and forget")
    with first.expect_download() as started:
        first.get_by_role("dialog").get_by_test_id("stDownloadButton").last.get_by_role("button").click()
    assert load_review(started.value.path())[0].predictions.name == "second.csv"
    first.get_by_role("button", name="Forget everything").click()
    visitor.sees("Or try a sample")
    expect(first.get_by_text("Your reviews", exact=True)).to_have_count(0)
