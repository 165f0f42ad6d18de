import gc
import io
import weakref
from dataclasses import replace

import pytest
from streamlit.runtime.state.common import TESTING_KEY

from dashboard.desk import CLOSED_TABS_KEPT, Desk
from dashboard.recent_reviews import MOST_KEPT
from dashboard.visitors import START_FILE
from red_core.data.reader import Upload
from red_core.review._views.queue import QueueFilter, review_queue
from red_core.review.storage import load_review
from tests.synthetic import make_review, make_table


@pytest.fixture
def tab_of(new_user):
    """Another tab of the same visitor, or with `refreshed` the same tab after a refresh."""

    def tab_of(user, refreshed=False):
        tab, key = new_user(), user.work.key
        tab.app.session_state["workspace"] = user.work.desk.workspace_for_new_tab(
            key if refreshed else None, {key}
        )
        return tab.run()

    return tab_of


def saved_as(name):
    review, file = make_review(), io.BytesIO()
    replace(review, predictions=replace(review.predictions, name=name)).decide().save(file)
    return Upload("saved.redreview", file.getvalue())


def titles(user):
    return list(user.work.desk.reviews.titled())


def offered_file(user, label):
    offers = user.app.session_state["tab"].offers
    return next(
        offer for name, offer in offers.items() if name.replace("\\", "").replace("\u2060", "") == label
    )()


def listed(user):
    return list(user.app.dataframe[0].value.index)


def test_a_sample_leaves_the_open_review_to_come_back_to(reviewer, slow_fit):
    first = reviewer.work.opened
    first.move("error", 0.42)
    reviewer.go("export").set("text_area", "Notes", "Agreed").go("data")
    slow_fit.set()
    reviewer.app.button(key="sample_credit").click()
    assert reviewer.run().wait().work.opened is not first
    reviewer.go("data").app.button(key=f"open_{first.key}").click()
    assert reviewer.run().charts
    assert "Threshold 0.42" in reviewer.go("export").text
    assert reviewer.find("text_area", "Notes").value == "Agreed"


def test_one_review_too_many_asks_which_to_drop_and_offers_to_save_it(user):
    names = [f"week{number}" for number in range(MOST_KEPT + 1)]
    for name in names[:-1]:
        user.work.open_file(saved_as(name))
    assert not user.run().app.radio
    user.work.open_file(saved_as(names[-1]))
    assert user.work.open_file(saved_as("another")) is None
    user.work.fit()
    assert user.work.job is None
    assert user.run().find("radio", "keeps").options == names[:-1]
    user.set("radio", "keeps", "week1")
    assert load_review(offered_file(user, "Save week1"))[0].predictions.name == "week1"
    assert titles(user) == names
    assert titles(user.click("Drop it")) == [name for name in names if name != "week1"]
    assert not user.app.radio


@pytest.mark.parametrize(
    ("ask", "no", "yes"),
    [("Close and forget", "Keep them", "Forget everything"), ("Drop", "Keep it", "Drop it")],
)
def test_a_review_goes_only_after_a_question_and_then_from_every_tab(reviewer, tab_of, ask, no, yes):
    other, (title,) = tab_of(reviewer), titles(reviewer)
    reviewer.work.opened.write_notes("Agreed")
    review = weakref.ref(reviewer.work.opened.review)
    assert load_review(offered_file(reviewer.click(ask), f"Save {title}"))[1].notes == "Agreed"
    assert reviewer.click(no).work.opened
    assert "Which predictions" in reviewer.click(ask).click(yes).text
    assert "No review is open" in other.go("errors").text
    assert "dropped" in other.app.toast[0].value
    for tab in (reviewer, other):
        tab.run().app.session_state[TESTING_KEY].clear()  # AppTest's own record of every widget
    gc.collect()
    assert not review(), "Something still holds the review."


def test_a_second_tab_opens_another_review_and_the_first_keeps_its_own(reviewer, tab_of):
    first, second = reviewer.work.opened, tab_of(reviewer)
    assert second.work.opened is first
    assert "other" in second.upload(saved_as("other").data, "other.redreview").text
    assert reviewer.run().work.opened is first
    assert reviewer.find("button", "other")
    second.run()
    assert tab_of(reviewer, refreshed=True).work.opened is first


def test_a_new_ranking_is_no_new_review_and_reaches_every_tab(reviewer, tab_of):
    second = tab_of(reviewer)
    reviewer.go("errors").set("text_input", "Search", "7").work.rank_by("confidence")
    assert len(titles(reviewer)) == 1
    assert second.work.opened.review.settings.rank_by == "confidence"
    assert second.go("errors").find("text_input", "Search").value == "7"


def test_only_a_few_closed_tabs_are_kept_and_the_last_is_resumed():
    desk, keys = Desk(), set()
    for _ in range(CLOSED_TABS_KEPT + 3):
        keys.add(last := desk.workspace_for_new_tab(None, keys).key)
    resumed = desk.workspace_for_new_tab(None, ())
    assert resumed.key == last
    kept = {key for key in keys if desk.workspace_for_new_tab(key, keys).key == key}
    assert len(kept) == CLOSED_TABS_KEPT + 1


def test_reviews_of_the_same_rows_share_the_confidence_that_was_spent(reviewer, saved_review):
    first = reviewer.work.opened
    first.write_notes("Agreed")
    second = reviewer.upload(saved_review, "again.redreview").work.opened
    assert second.decision.notes == "Agreed"
    second.decision = replace(second.decision, asks=(("5%", 0.05),))
    reviewer.work.switch_to(first)
    assert reviewer.run().work.opened.decision.asks == (("5%", 0.05),)
    second.decision = replace(second.decision, asks=(("5%", 0.05), ("9%", 0.05)))
    reviewer.work.desk.drop(second)
    assert len(first.decision.asks) == 2


def test_a_saved_review_opens_on_its_result(user, new_user, saved_review, tmp_path, monkeypatch):
    assert user.upload(saved_review, "meeting.redreview").charts
    (tmp_path / "named.redreview").write_bytes(saved_review)
    monkeypatch.setenv(START_FILE, str(tmp_path / "named.redreview"))
    assert new_user().run().charts


def test_a_detector_dropped_on_the_data_page_is_ready_to_score(reviewer):
    opened = reviewer.work.opened
    detector = opened.decision.detector().to_bytes()
    assert "Scoring with model.red" in reviewer.upload(detector, "model.red").text
    assert reviewer.work.opened is opened
    assert "Scored 60 rows" in reviewer.go("export").upload(make_table(60), label="New rows").wait().text
    assert "Scored 60 rows" not in reviewer.go("data").upload(detector, "model.red").text
    assert "Scored 60 rows" in reviewer.go("export").click("Score it again").wait().text


def test_a_refresh_keeps_the_search_the_filters_and_the_views(reviewer, tab_of):
    everything = listed(reviewer.go("errors"))
    reviewer.set("multiselect", "Predicted class", ["kind1"]).set("text_input", "Search", "1")
    narrowed = listed(reviewer.view("Reason", "Classes"))
    assert 0 < len(narrowed) < len(everything)
    reviewer.view("View", "Slices")
    refreshed = tab_of(reviewer, refreshed=True).go("errors")
    assert "Where mistakes gather" in refreshed.text
    assert listed(refreshed.view("View", "Rows to check")) == narrowed
    assert refreshed.find("text_input", "Search").value == "1"
    assert refreshed.find("segmented_control", "Reason").value == "Classes"
    assert listed(refreshed.click("Clear the filters")) == everything


def test_marked_rows_land_on_the_list_and_their_filter_can_be_cleared(reviewer):
    opened = reviewer.work.opened
    opened.move("ood", float(opened.review.checkable["ood_score"].quantile(0.9)))
    to_check = listed(reviewer.go("errors"))
    reviewer.view("View", "Slices").go("data")
    opened.queue_filter = marked = QueueFilter(False, marked_as="ood")
    assert listed(reviewer.go("errors")) == list(
        review_queue(opened.review, opened.decision, marked).rows.index
    )
    assert listed(reviewer) != to_check
    assert listed(reviewer.click("Marked out of distribution")) == to_check


def test_a_refresh_keeps_the_views_of_the_other_pages(reviewer, tab_of):
    reviewer.go("diagnose").set("toggle", "Synthetic rows", False)
    reviewer.go("threshold").set("selectbox", "Look for", "Adversarial")
    refreshed = tab_of(reviewer, refreshed=True)
    assert refreshed.go("diagnose").find("toggle", "Synthetic rows").value is False
    assert refreshed.go("threshold").find("selectbox", "Look for").value == "Adversarial"
