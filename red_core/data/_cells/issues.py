"""Cells that could not be used as they stand. The counts add up over the parts of a streamed file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from red_core._utils.arrays import Bools
from red_core._utils.wording import counted, listed, quoted
from red_core.data._cells.table import Table
from red_core.data.notices import Notice

Code = Literal[
    "unreadable_values",
    "infinite_values",
    "no_outputs",
    "rescaled_outputs",
    "clipped_outputs",
    "unknown_predictions",
    "respelled",
    "other_rows",
]

_WORDING: dict[Code, tuple[str, str, str]] = {
    "unreadable_values": (
        "with a value that is not of its column's type",
        "Such values count as gaps.",
        "Correct them, or read the column as a category.",
    ),
    "infinite_values": ("with an infinite value", "Such values count as gaps.", "Replace them with numbers."),
    "no_outputs": (
        "without complete classifier outputs",
        "Such rows get no score and enter no figure, but stay in the exports.",
        "Fill in their outputs to include them.",
    ),
    "rescaled_outputs": (
        "whose probabilities are far from summing to one",
        "They were rescaled to sum to one.",
        "Check that no class's column is missing.",
    ),
    "clipped_outputs": (
        "whose probability is well below 0 or above 1",
        "They were clipped.",
        "If the score is a logit or a margin, set the kind of output.",
    ),
    "unknown_predictions": (
        "with a predicted class that is not among the known ones",
        "A saved detector leaves such rows without a score, so check them by hand.",
        "Correct the spelling, or fit again if the class is new.",
    ),
    "respelled": ("with another spelling of a class", "Each counts as the class that it resembles.", ""),
    "other_rows": (
        "outside the chosen ones",
        "Such rows get no score and enter no figure, but stay in the exports.",
        "",
    ),
}


@dataclass(frozen=True)
class CellIssue:
    """`count` cells of `column` have the issue. The first is `example`, at position `row`."""

    code: Code
    column: str
    count: int
    row: int
    example: str


def issues_in(table: Table, column: str, code: Code, rows: Bools) -> list[CellIssue]:
    if not rows.any():
        return []
    first = int(np.argmax(rows))
    return [CellIssue(code, column, int(rows.sum()), first, table[column].text[first].as_py() or "")]


def merged(issues: Iterable[CellIssue]) -> list[CellIssue]:
    totals: dict[tuple[str, str], CellIssue] = {}
    for issue in sorted(issues, key=lambda issue: issue.row):
        known = totals.get(key := (issue.code, issue.column))
        totals[key] = replace(known, count=known.count + issue.count) if known else issue
    return list(totals.values())


def issue_notices(issues: Iterable[CellIssue], locate: Callable[[int], str]) -> list[Notice]:
    """One notice for each kind of issue."""
    notices, issues = [], sorted(issues, key=lambda issue: (issue.row, issue.column))
    for code, (what, consequence, remedy) in _WORDING.items():
        if found := [issue for issue in issues if issue.code == code]:
            first = found[0]
            noun = "cell" if code.endswith("_values") or code == "respelled" else "row"
            columns = list(dict.fromkeys(issue.column for issue in found))
            finding = (
                f"Found {counted(sum(issue.count for issue in found), noun)} {what}"
                + (f", in {listed(columns)}" if noun == "cell" and len(columns) > 1 else "")
                + f". The first is in {locate(first.row)}, where column {quoted(first.column)} "
                + (f"holds {quoted(first.example)}." if first.example else "is blank.")
            )
            notices.append(Notice(code, finding, consequence, remedy, "warning" if remedy else "info"))
    return notices
