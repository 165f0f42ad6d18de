"""Results go to standard output. Progress and notices go to standard error."""

import json
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from red_core._utils.progress import Progress, silent
from red_core.data.notices import Notice

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def say(*lines: str) -> None:
    _write(sys.stdout, lines)


def warn(*lines: str) -> None:
    _write(sys.stderr, lines)


def say_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False), flush=True)


def say_table(header: Iterable[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [list(header), *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    say(*("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))


def show_notices(notices: Iterable[Notice]) -> None:
    warn(*(f"{'Warning' if notice.level == 'warning' else 'Note'}: {notice}" for notice in notices))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on a terminal, and nothing in a log."""
    if not sys.stderr.isatty():
        yield silent
        return
    from tqdm import tqdm

    layout = "{percentage:3.0f}% |{bar:30}| {elapsed} {desc}"
    with tqdm(total=1, bar_format=layout, leave=False, file=sys.stderr) as bar:

        def show(share: float, step: str) -> None:
            bar.n = min(1.0, share)
            bar.set_description_str(_CONTROL.sub(" ", step))

        yield show


def _write(stream: TextIO, lines: Sequence[str]) -> None:
    """A file's own text can hold escape codes, and letters that the terminal lacks."""
    encoding = stream.encoding or "utf-8"
    for line in lines:
        print(
            _CONTROL.sub(" ", line).encode(encoding, "backslashreplace").decode(encoding),
            file=stream,
            flush=True,
        )
