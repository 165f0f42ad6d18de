import subprocess
import sys
from pathlib import Path

import pytest

from dashboard.visitors import START_FILE
from tests.synthetic import make_table

RESULT_PAGES = ("diagnose", "classifier", "threshold", "errors", "compare", "export")


def test_no_page_imports_torch_before_there_is_data():
    script = f"""
import sys
from streamlit.testing.v1 import AppTest
app = AppTest.from_file("dashboard/app.py", default_timeout=240).run()
assert app.title and not app.exception
for page in {RESULT_PAGES}:
    assert not app.switch_page(f"app_pages/{{page}}.py").run().exception
print(sorted({{"torch", "sklearn"}} & set(sys.modules)))
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], text=True
    )
    assert printed.strip() == "[]"


@pytest.mark.parametrize("page", RESULT_PAGES)
def test_an_empty_page_names_the_next_step(user, page):
    assert "No review is open" in user.go(page).text
    assert user.find("page_link", "Bring a file")


def test_one_click_on_a_sample_reaches_the_scatter(user):
    user.app.button(key="sample_credit").click()
    user.run().wait()
    assert "credit.csv" in user.text
    assert "Variance" in user.charts[0].proto.spec
    assert "Hollow markers are synthetic" in user.text
    assert "stand-in" in user.text
    assert "Hans Hofmann" in user.go("data").text


def test_a_file_named_at_the_start_is_read_but_not_fitted(new_user, tmp_path, monkeypatch):
    make_table().to_csv(tmp_path / "named.csv", index=False)
    monkeypatch.setenv(START_FILE, str(tmp_path / "named.csv"))
    user = new_user().run()
    assert "400 rows, 3 classes" in user.text
    assert user.work.job is None
    assert "Which predictions" in user.click("Close and forget").text


def test_with_sign_in_set_up_nothing_shows_without_it(new_user):
    user = new_user()
    user.app.user = {"is_logged_in": False}
    assert [button.label for button in user.run().app.button] == ["Sign in"]
    assert not user.app.file_uploader
    user.app.user = {"is_logged_in": True, "sub": "1"}
    assert user.run().app.file_uploader
