import os

import pytest

from tests.browser.driver import Visitor, chromium, find_chromium, serve
from tests.synthetic import make_review, make_table


@pytest.fixture(scope="session")
def require():
    """Skips a test that lacks a program. In CI that is a failure."""

    def require(program, package):
        if program is None:
            message = f"These tests need {package} on PATH. On Debian: apt-get install {package}"
            (pytest.fail if os.environ.get("CI") else pytest.skip)(message)
        return program

    return require


@pytest.fixture(scope="module")
def browser(require):
    require(find_chromium(), "chromium")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def plain_server(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("server")) as running:
        yield running


@pytest.fixture(scope="module")
def server(browser, plain_server):
    return plain_server


def _visits(browser, server):
    """Opens `server` as a new visitor. Afterwards, nothing may have gone to its disk or to another host."""
    visitors = []

    def visit(url=server.url, **context):
        visitors.append(Visitor(browser, url, **context))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.leave()
        assert visitor.hosts_asked <= {"127.0.0.1", "localhost"}
    assert not server.faults


visit = pytest.fixture(_visits, name="visit")
stay = pytest.fixture(_visits, name="stay", scope="module")  # for a visitor whom several tests share


@pytest.fixture(scope="session")
def score_memos(tmp_path_factory):
    """Has a visitor score a file with these memos. No fit is needed."""
    detector = tmp_path_factory.mktemp("saved") / "model.red"
    detector.write_bytes(make_review().decide().detector().to_bytes())

    def score_memos(visitor, memos):
        rows = tmp_path_factory.mktemp("rows") / "week.csv"
        make_table(len(memos)).assign(memo=memos).to_csv(rows, index=False)
        visitor.go("Export")
        visitor.upload(detector, "saved detector")
        visitor.sees("Scoring with")
        visitor.settle()
        visitor.upload(rows, "New rows")
        visitor.sees(f"Scored {len(memos)} rows")

    return score_memos
