import io
import json
import re
import threading
from dataclasses import replace
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from red_core import save_review
from tests.synthetic import make_review

APP = Path(__file__).parents[2] / "dashboard" / "app.py"
TEXT_ELEMENTS = ("title", "subheader", "markdown", "caption", "warning", "error")


class User:
    """The dashboard as a user meets it. Every step checks that no page broke."""

    def __init__(self):
        self.app = AppTest.from_file(APP, default_timeout=240)

    @property
    def work(self):
        return self.app.session_state["workspace"]

    @property
    def text(self):
        """What the page says, without Markdown's escapes."""
        written = "\n".join(element.value for kind in TEXT_ELEMENTS for element in self.app.get(kind))
        if live := self.live:
            written += "\n" + live["stops"][live["current"]]["sentence"]
        return re.sub(r"\\(.)|\*\*|\u2060", r"\1", written)

    @property
    def metrics(self):
        if self.live is None:
            return {}
        shown = self.live["stops"][self.live["current"]]["figures"]
        return {name["label"]: value for name, (value, _) in zip(self.live["labels"], shown, strict=True)}

    @property
    def live(self):
        """The table that the live threshold was given, or None on a page without it."""
        components = (json.loads(one.proto.json or "{}") for one in self.app.get("bidi_component"))
        return next((data["table"] for data in components if "table" in data), None)

    @property
    def charts(self):
        return self.app.get("plotly_chart")

    def run(self):
        if self.app.run().exception:
            pytest.fail("The page raised an exception: see the captured log.")
        return self

    def go(self, page):
        self.app.switch_page(f"app_pages/{page}.py")
        return self.run()

    def find(self, kind, label):
        found = [widget for widget in self.app.get(kind) if label in widget.label.replace("\\", "")]
        assert found, f"No {kind} is called {label!r}. The page says:\n{self.text}"
        return found[0]

    def set(self, kind, label, value):
        self.find(kind, label).set_value(value)
        return self.run()

    def view(self, label, name):
        return self.set("segmented_control", label, name)

    def click(self, label):
        self.find("button", label).click()
        return self.run()

    def upload(self, content, name="rows.csv", label=""):
        data = content if isinstance(content, bytes) else content.to_csv(index=False).encode()
        self.find("file_uploader", label).upload(name, data)
        return self.run()

    def wait(self):
        for job in (self.work.job, self.work.scoring.job, self.work.opened and self.work.opened.comparing):
            if job:
                job.wait()
        return self.run()

    def fit(self):
        self.work.settings = replace(self.work.settings, folds=2)
        return self.click("Fit").wait()


@pytest.fixture
def new_user():
    return User


@pytest.fixture
def user():
    return User().run()


@pytest.fixture(scope="session")
def saved_review():
    review, file = make_review(), io.BytesIO()
    save_review(review, review.decide(), file)
    return file.getvalue()


@pytest.fixture
def reviewer(user, saved_review):
    """A user with a finished review open, on the Data page."""
    return user.upload(saved_review, "earlier.redreview").go("data")


@pytest.fixture
def slow_fit(monkeypatch):
    """A fit lasts until this event is set."""
    finish = threading.Event()

    def run_review(predictions, settings, progress):
        while not finish.wait(0.02):
            progress(0.5, "Halfway")
        return make_review()

    monkeypatch.setattr("red_core.review.run.run_review", run_review)
    yield finish
    finish.set()
