"""The dashboard's speed in a real browser: python -m benchmarks.speed.browser"""

import argparse
import json
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import psutil

from sample_data import SAMPLES
from tests.browser.driver import Server, Visitor, chromium, serve
from tests.synthetic import make_table

SLIDER_ROWS = (2_000, 1_000_000)
LARGE_FIT_MS = 1_800_000

# Timed inside the page, from the pointer's event to the end of the first frame that shows the change.
_WATCH_NEXT_MOVE = """() => {
    const figures = () => document.querySelector('.live-figures').textContent;
    const marks = () => [...document.querySelectorAll('.live-mark')].map(mark => mark.style.transform);
    const before = {figures: figures(), marks: marks()};
    const painted = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    window.move = new Promise(done => addEventListener('pointermove', async event => {
        const times = {};
        while (!(times.figures_ms && times.charts_ms)) {
            await painted();
            const passed = performance.now() - event.timeStamp;
            if (figures() !== before.figures) times.figures_ms ??= passed;
            if (marks().every((mark, at) => mark !== before.marks[at])) times.charts_ms ??= passed;
        }
        done(times);
    }, {once: true, capture: true}));
}"""


def slider_moves(sizes: Sequence[int] = SLIDER_ROWS, moves: int = 21) -> dict[int, dict[str, float]]:
    """For each number of rows, the median time until the figures follow a move, then both charts, and until
    the server has taken the release."""
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as server, chromium() as browser:
        visitors = {}
        for rows in sizes:
            make_table(rows=rows, features=10).to_csv(file := Path(folder) / f"{rows}.csv", index=False)
            visitors[rows] = visitor = Visitor(browser, server.url)
            visitor.context.set_default_timeout(LARGE_FIT_MS)
            visitor.review(file)
            visitor.go("Threshold")
        # The sizes take turns, so that whatever else the machine is doing slows them alike.
        turns = [{rows: _move(visitors[rows], turn) for rows in sizes} for turn in range(moves + 1)][1:]
    return {
        rows: {key: median(turn[rows][key] for turn in turns) for key in turns[0][rows]} for rows in sizes
    }


def _move(visitor: Visitor, turn: int) -> dict[str, float]:
    visitor.page.locator(".js-plotly-plot .trace.bars").first.wait_for(state="attached")
    visitor.settle()
    visitor.page.wait_for_timeout(300)
    page = visitor.page
    page.mouse.move(*visitor.slider_point(0.45))
    page.mouse.down()
    page.wait_for_timeout(100)
    page.evaluate(_WATCH_NEXT_MOVE)
    page.mouse.move(*visitor.slider_point(0.2 + 0.4 * (turn % 2) + 0.01 * (turn % 10)))
    times = page.evaluate("window.move")
    released = time.perf_counter()
    page.mouse.up()
    visitor.sees_committed()
    return times | {"commit_ms": 1000 * (time.perf_counter() - released)}


def visitors_at_once(count: int = 5, file: Path = SAMPLES[0].path) -> dict[str, float]:
    """`count` visitors fit at once, while one more moves the slider of a finished review.

    Memory is the server's: before, at its peak, with the results open, and after the visitors close them.
    """
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder)) as server, chromium() as browser:
        bystander = Visitor(browser, server.url)
        bystander.review(file)
        bystander.go("Threshold")
        idle = [_move(bystander, turn)["commit_ms"] for turn in range(6)][1:]
        before = _megabytes(server)
        fitters = [Visitor(browser, server.url) for _ in range(count)]
        for visitor in fitters:
            visitor.upload(file)
            visitor.sees("Fit RED")
        with _memory_samples(server) as samples:
            started = time.perf_counter()
            for visitor in fitters:
                visitor.click("Fit RED")
            busy: list[float] = []
            while not busy or not all(v.page.get_by_text("How to read this").count() for v in fitters):
                busy.append(_move(bystander, len(busy))["commit_ms"])
            seconds = time.perf_counter() - started
        with_results = _megabytes(server)
        for visitor in fitters:
            visitor.go("Data")
            visitor.click("Close and forget")
            visitor.page.get_by_role("button", name="Forget everything").click()
            visitor.sees("Or try a sample")
        time.sleep(3)
        return {
            "seconds_until_all_have_results": seconds,
            "commit_idle_ms": median(idle),
            "commit_during_fits_ms": median(busy),
            "slowest_commit_during_fits_ms": max(busy),
            "memory_before_mb": before,
            "memory_peak_mb": max(samples),
            "memory_with_results_mb": with_results,
            "memory_after_closing_mb": _megabytes(server),
        }


def _megabytes(server: Server) -> float:
    return psutil.Process(server.pid).memory_info().rss / 1e6


@contextmanager
def _memory_samples(server: Server) -> Iterator[list[float]]:
    samples, stop = [_megabytes(server)], threading.Event()

    def sample() -> None:
        while not stop.wait(0.1):
            samples.append(_megabytes(server))

    threading.Thread(target=sample, daemon=True).start()
    try:
        yield samples
    finally:
        stop.set()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="+", default=SLIDER_ROWS, help="the sizes for the slider")
    parser.add_argument("--visitors", type=int, default=5, help="how many fit at once")
    arguments = parser.parse_args()
    results = {"slider": slider_moves(arguments.rows), "visitors": visitors_at_once(arguments.visitors)}
    print(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
