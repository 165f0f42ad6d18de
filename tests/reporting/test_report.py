import html
from dataclasses import replace

from red_core.data.notices import Notice
from red_core.evaluation.goals import TargetRecall
from red_core.reporting.report import render_report
from red_core.review._views.operating import describe_threshold
from red_core.review._views.slices import error_slices
from red_core.review.goals import apply_goal
from red_core.review.verdict import verdict
from tests.handmade import handmade_review, with_columns


def test_the_report_holds_what_a_meeting_files():
    review = replace(
        handmade_review(), notices=(Notice("few", "Few mistakes.", "Wide intervals.", "Add rows."),)
    )
    decision = apply_goal(review, review.decide().moved(0.654).pin(), TargetRecall(0.8)).decision
    page = html.unescape(render_report(review, replace(decision, notes="Agreed on Monday.")))
    for part in (
        *verdict(review).sentences,
        describe_threshold(review, decision),
        error_slices(review, decision).table["Slice"][0],
        *(decision.goal, decision.evidence, "<td>0.654</td>", "Agreed on Monday."),
        *(
            review.predictions.digest,
            review.protocol,
            "Add rows.",
            "Withheld class",
            "from the random seed 0.",
            "scikit-learn: 1.",
        ),
    ):
        assert part in page


def test_users_text_stays_text():
    text = "</script><blink>&amp;"
    review = handmade_review(classes=(text, "b"), plan=text, basic=text)
    review = replace(review, predictions=replace(review.predictions, name=text), notices=(Notice("x", text),))
    page = render_report(with_columns(review, origin=text), replace(review.decide(), notes=text))
    assert "<blink>" not in page
    assert "\\u003cblink" not in page
    assert html.escape(text) in page


def test_the_report_stays_under_10_mb_whatever_the_names():
    long = "<😀&" * 1000
    review = handmade_review(8000, [f"{long}{number}" for number in range(300)], plan=long, basic=long)
    predictions = replace(review.predictions, ids=long[:99] + review.predictions.ids, name=long)
    review = replace(review, predictions=predictions, notices=(Notice("x", long, long, long),) * 500)
    decision = replace(review.decide(), notes=long * 1000, pinned=tuple(range(100)))
    page = render_report(with_columns(review, origin=long[:99]), decision)
    assert len(page.encode()) < 10_000_000
