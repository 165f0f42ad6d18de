"""Score one block of rows. This is all that a thread or a Dask worker runs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import pyarrow as pa

from red_core.data._build.assemble import assemble
from red_core.data._cells.issues import CellIssue
from red_core.detectors.diagnosis import findings
from red_core.errors import InputError
from red_core.scoring._output import OutputLayout
from red_core.scoring._plan import Block, ReadingPlan
from red_core.scoring.summary import Tally

if TYPE_CHECKING:
    from red_core.detectors.red import RED

UNKNOWN_CLASS_REASON = "Its predicted class is new to the detector."


@dataclass(frozen=True)
class Task:
    """`source` is the file's position among the inputs, and `share` how much of all input ends here."""

    block: Block
    plan: ReadingPlan
    layout: OutputLayout
    source: int
    share: float


@dataclass(frozen=True)
class ScoredBlock:
    """The rows of `issues` count from the start of the block."""

    rows: bytes | pa.Table | None
    tally: Tally
    issues: list[CellIssue]
    skipped: int


def score_block(detector: "RED", task: Task, first_row: int = 0) -> ScoredBlock:
    parsed = task.block.parse()
    if not len(parsed.cells):
        return ScoredBlock(None, Tally(), [], parsed.skipped)
    table = task.plan.table(parsed.cells, first_row)
    predictions, issues = assemble(table, task.plan.roles)
    # A class that the review never saw predicted should cost its own rows, and not the whole run.
    is_known = detector.preprocessor_.columns_of(predictions.classes)[predictions.predicted] >= 0
    found = detector.assess_predictions(predictions, is_known).reindex(table.frame.index)
    ours = findings(found, detector.thresholds_)
    ours.loc[predictions.has_outputs & ~is_known, ["red_check", "red_reason"]] = True, UNKNOWN_CLASS_REASON
    rows = task.layout.render(parsed.cells, table.frame, ours, task.source)
    return ScoredBlock(rows, Tally.of(ours), issues, parsed.skipped)


def try_block(detector: "RED", task: Task) -> ScoredBlock | None:
    """None for bad input. Its message needs the block's place in the file, which only the writer knows."""
    try:
        return score_block(detector, task)
    except InputError:
        return None
