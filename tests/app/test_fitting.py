import gc
import weakref
from dataclasses import replace

from streamlit.runtime.state.common import TESTING_KEY

from tests.synthetic import make_table

OUTPUTS = ["p_kind0", "p_kind1", "p_kind2"]


def with_mistakes(count):
    table = make_table(rows=150)
    right = table[OUTPUTS].idxmax(axis=1).str.removeprefix("p_")
    return table.assign(label=right.mask(table.index.isin(table.index[right != "kind0"][:count]), "kind0"))


def test_a_fit_shows_progress_and_survives_page_switches(user, slow_fit):
    user.upload(make_table()).click("Fit RED")
    for page in ("errors", "data", "threshold"):
        assert user.go(page).app.progress
    slow_fit.set()
    assert "Precision" in user.wait().metrics


def test_a_cancelled_fit_leaves_the_file_ready_to_fit(user, slow_fit):
    user.upload(make_table()).click("Fit RED").click("Cancel").wait()
    assert user.work.opened is None
    assert "rows.csv is not fitted yet" in user.text


def test_a_new_upload_stops_the_fit_of_the_last(user, slow_fit):
    job = user.upload(make_table()).click("Fit RED").work.job
    user.go("data").upload(make_table(seed=2), "second.csv")
    slow_fit.set()
    job.wait()
    assert "second.csv is not fitted yet" in user.go("diagnose").text
    assert user.work.opened is None


def test_no_mistakes_is_explained_and_the_earlier_review_stays(reviewer):
    reviewer.upload(with_mistakes(0), "perfect.csv").fit()
    assert "This is the earlier review" in reviewer.text
    assert reviewer.charts
    assert "mistakes" in reviewer.app.error[0].value


def test_too_few_mistakes_and_no_features_are_said_and_every_page_works(user):
    user.upload(with_mistakes(6)[["label", *OUTPUTS]]).fit()
    assert "too few mistakes to tell" in user.text
    assert "There are no features" in user.text
    assert "Adversarial" not in user.go("threshold").find("selectbox", "Look for").options
    assert "False alarms" in user.set("selectbox", "Look for", "Out of distribution").metrics
    for view in ("Rows to check", "Confused classes", "Slices"):
        user.go("errors").view("View", view)
    assert "Trust Score" in user.go("compare").wait().text + user.app.dataframe[0].value.to_csv()


def test_settings_refit_only_on_request_and_keep_the_notes(reviewer):
    reviewer.go("export").set("text_area", "Notes", "Agreed on Monday")
    first = reviewer.work.opened
    reviewer.go("data").view("Details", "Advanced").click("The paper's full settings")
    assert reviewer.find("number_input", "Random starts").value == 20
    reviewer.set("number_input", "Random starts", 2).set("number_input", "Most steps", 5)
    reviewer.set("number_input", "Share to hold out", 0.5).go("diagnose").go("data")
    assert reviewer.work.opened is first
    review = reviewer.fit().work.opened.review
    assert (review.settings.method, review.settings.n_starts, len(review.detectors)) == ("published", 2, 1)
    assert reviewer.go("errors").go("export").find("text_area", "Notes").value == "Agreed on Monday"


def test_settings_that_cannot_be_fitted_do_not_pass_for_the_earlier_fit(reviewer):
    reviewer.work.settings = replace(reviewer.work.settings, build_on_own_score=True)
    assert "results of the earlier ones" in reviewer.run().fit().text
    assert "score" in reviewer.app.error[0].value


def test_five_visitors_at_once_each_get_their_own_result(new_user):
    users = {rows: new_user().run().upload(make_table(rows=rows, seed=rows)) for rows in range(100, 150, 10)}
    for user in users.values():
        user.work.settings = replace(user.work.settings, folds=2, probes=False)
        user.click("Fit RED")
    for rows, user in users.items():
        assert f"in {rows} held-out rows" in user.wait().text


def test_closing_a_review_frees_it(reviewer):
    review = weakref.ref(reviewer.work.opened.review)
    for page in ("diagnose", "threshold", "errors", "export", "data"):
        reviewer.go(page)
    reviewer.click("Close and forget").click("Forget everything").run()
    reviewer.app.session_state[TESTING_KEY].clear()  # AppTest's own record of every widget
    gc.collect()
    assert not review(), "Something still holds the review."


def test_a_win_waits_for_the_answer_about_a_telling_column(user):
    table = make_table(300)
    measure = table["label"].str[-1].astype(int) + table["x1"].abs() % 0.9
    user.upload(table.assign(measure=measure)).fit().go("diagnose")
    assert "No win is claimed" in user.text
    detector = user.work.opened.review.detector
    assert "better than its own confidence" in user.click("Yes").text
    assert user.work.opened.review.detector is detector
