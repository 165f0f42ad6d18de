"""Score files with a saved detector, a block at a time. The dashboard and the command line both come here."""

import io
import os
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import TYPE_CHECKING, BinaryIO

from red_core._utils.files import atomic_output
from red_core._utils.progress import Progress, silent
from red_core._utils.threads import core_count, parallel_map
from red_core._utils.wording import row_of
from red_core.data._cells.issues import CellIssue, issue_notices, merged
from red_core.data._files.arrays import EMBEDDING, ArrayFile
from red_core.data._files.opening import no_rows_error, open_file, skipped_notices
from red_core.data._files.source import File, FileOptions, Upload, refuse_overwrite, size_of
from red_core.data.notices import Notice
from red_core.data.roles import Roles
from red_core.errors import InputError
from red_core.reporting._spreadsheet import for_excel
from red_core.scoring._blocks import ScoredBlock, Task, score_block, try_block
from red_core.scoring._cluster import on_cluster
from red_core.scoring._extended import WithEmbeddings, WithOutputs, WithPartitions
from red_core.scoring._formats import OutputFormat, format_for
from red_core.scoring._inputs import expand, short_names
from red_core.scoring._nameless import as_reviewed
from red_core.scoring._output import OutputLayout, writing
from red_core.scoring._plan import ReadingPlan, RowSource, make_plan, plan_for_classifier
from red_core.scoring._selection import Selection
from red_core.scoring._types import shared_types
from red_core.scoring.summary import ScoreSummary, Tally, drift_notices

if TYPE_CHECKING:
    from red_core.detectors.red import RED

_MOST_NOTICES = 20


@dataclass
class _Input:
    """One input file, and what has been found in it so far."""

    file: RowSource
    size: int
    plan: ReadingPlan | None
    notices: list[Notice]
    tally: Tally = field(default_factory=Tally)
    issues: list[CellIssue] = field(default_factory=list)
    skipped: int = 0

    def add(self, scored: ScoredBlock) -> None:
        placed = (replace(issue, row=issue.row + self.tally.rows) for issue in scored.issues)
        self.issues = merged([*self.issues, *placed])
        self.tally += scored.tally
        self.skipped += scored.skipped

    def findings(self) -> list[Notice]:
        issues = issue_notices(self.issues, lambda row: row_of(row, self.file.name))
        return [*issues, *self.notices, *self.file.notices, *skipped_notices(self.file.name, self.skipped)]


def score_files(
    detector: "RED",
    sources: File | Iterable[File],
    output: str | os.PathLike[str],
    *,
    roles: Roles | None = None,
    options: FileOptions | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
    embeddings: File | None = None,
) -> ScoreSummary:
    """Write every input row and column, and the detector's findings, to one file.

    The file appears only once it is complete. Memory does not grow with the number of rows.

    Args:
        sources: Files, folders or glob patterns.
        output: Ends in .csv, .tsv, .csv.gz, .tsv.gz or .parquet.
        roles: Overrides of the roles that the detector was saved with.
        scheduler: The address of a Dask scheduler to do the work on.
        embeddings: A `.npy` file with a vector for each row, if the review had one. It takes a single source.

    Example:
        >>> score_files(decision.detector(), "predictions.csv", "scored.parquet").scored
        400
    """
    if not hasattr(detector, "assess"):
        raise InputError("That is no detector. Pass `decision.detector()`, or `load(path)` of a .red file.")
    if hasattr(sources, "columns"):
        raise InputError("This scores files. Write the DataFrame to one, or pass it to `detector.assess`.")
    output_format = format_for(output)
    candidates, notices = expand([sources] if isinstance(sources, str | os.PathLike | Upload) else sources)
    if isinstance(embeddings, str | os.PathLike):
        refuse_overwrite(output, [embeddings])
        array = os.path.realpath(embeddings)
        candidates = [one for one in candidates if one.named or os.path.realpath(str(one.file)) != array]
    selection = Selection(_needed_columns(detector, roles), options)
    tables = list(selection.tables(candidates))
    if embeddings is not None and len(tables) > 1:
        raise InputError("One array of embeddings belongs to one file. Score the files one at a time.")
    refuse_overwrite(output, [one.file for one in candidates if one not in selection.earlier_outputs])
    names = short_names([candidate.file for candidate, _ in tables])
    with atomic_output(output) as partial, partial.open("wb") as stream:
        inputs = []
        for candidate, opened in tables:
            table = as_reviewed(detector, opened, roles) if candidate.named else opened
            file = (
                WithPartitions(table, candidate.partitions, candidate.name) if candidate.partitions else table
            )
            inputs.append(_planned(detector, file, size_of(candidate.file), roles, embeddings))
        notices += selection.notices()
        return _run(detector, inputs, names, stream, output_format, scheduler, progress, notices)


def score_to_bytes(
    detector: "RED",
    source: File,
    *,
    roles: Roles | None = None,
    options: FileOptions | None = None,
    progress: Progress = silent,
    embeddings: File | None = None,
) -> tuple[bytes, ScoreSummary]:
    """As `score_files`, for one file, with the CSV in memory."""
    # An upload's result is held in memory, so the limits apply to it.
    file = as_reviewed(detector, open_file(source, options, bounded=isinstance(source, Upload)), roles)
    stream, only = io.BytesIO(), _planned(detector, file, size_of(source), roles, embeddings)
    summary = _run(detector, [only], [file.name], stream, OutputFormat(), None, progress)
    return for_excel(stream.getvalue()), summary


def _needed_columns(detector: "RED", roles: Roles | None) -> list[str]:
    saved = detector.deployment_.roles if detector.deployment_ else {}
    return [*detector.feature_names_, *((roles and roles.outputs) or saved.get("outputs") or ())]


def _planned(
    detector: "RED", file: RowSource, size: int, roles: Roles | None, embeddings: File | None
) -> _Input:
    if embeddings is not None:
        file = WithEmbeddings(file, ArrayFile(embeddings))
    elif EMBEDDING in detector.feature_names_ and EMBEDDING not in map(str.casefold, file.names):
        raise InputError(
            f"The detector needs an embedding for each row of {file.name}. Give them as a .npy array "
            f"(--embeddings-file), or in a column {EMBEDDING!r}."
        )
    if detector.classifier_ and detector.deployment_ and not (roles and roles.outputs):
        saved = Roles.from_json(detector.deployment_.roles | (roles or Roles()).to_json())
        if plan := plan_for_classifier(detector.classifier_.encoder, file, saved):
            file = WithOutputs(file, detector.classifier_, plan, saved)
    return _Input(file, size, *make_plan(detector, file, roles or Roles()))


def _run(
    detector: "RED",
    inputs: list[_Input],
    names: list[str],
    stream: BinaryIO,
    output_format: OutputFormat,
    scheduler: str | None,
    progress: Progress,
    on_files: Sequence[Notice] = (),
) -> ScoreSummary:
    if not any(source.plan for source in inputs):
        raise no_rows_error(inputs[0].file.name)
    columns = dict.fromkeys(name for source in inputs for name in source.file.names)
    planned = [(source.file, source.plan) for source in inputs if source.plan]
    types, retyped = shared_types(planned if output_format.is_parquet else [])
    layout = OutputLayout(tuple(columns), names, output_format, types)
    tasks, total = _tasks(inputs, layout), Tally()
    progress(0.0, "Scoring")
    results = on_cluster(detector, tasks, scheduler) if scheduler else _on_threads(detector, tasks)
    with closing(results), writing(stream, layout) as append:
        for task, result in results:
            source = inputs[task.source]
            scored = result or score_block(detector, task, first_row=source.tally.rows)
            if scored.rows is not None:
                append(scored.rows)
            source.add(scored)
            total += scored.tally
            progress(task.share, f"Scored {total.rows:,} rows")
    notices = drift_notices(total, detector.deployment_) + [n for source in inputs for n in source.findings()]
    if not total.scored:
        why = _first_few(notices)[0] if notices else "Check that it comes from the detector's classifier."
        raise InputError(f"No row could be scored. {why}")
    return ScoreSummary(
        **asdict(total),
        review=detector.deployment_,
        notices=_first_few([*on_files, *retyped, *notices]),
        soft_targets=detector.soft_targets,
    )


def _tasks(inputs: list[_Input], layout: OutputLayout) -> Iterator[Task]:
    done, size = 0, sum(source.size for source in inputs)
    for position, source in enumerate(inputs):
        if source.plan:
            for block, share in source.file.blocks(source.plan.block_bytes):
                yield Task(block, source.plan, layout, position, (done + share * source.size) / size)
        done += source.size


def _on_threads(detector: "RED", tasks: Iterator[Task]) -> Generator[tuple[Task, ScoredBlock | None]]:
    while batch := list(islice(tasks, core_count())):
        yield from zip(batch, parallel_map(lambda task: try_block(detector, task), batch), strict=True)


def _first_few(notices: list[Notice]) -> tuple[Notice, ...]:
    ordered = sorted(dict.fromkeys(notices), key=lambda notice: notice.level != "warning")
    rest = Notice("more_notices", f"There are {len(ordered) - _MOST_NOTICES:,} more notices like these.")
    return (*ordered[:_MOST_NOTICES], rest) if len(ordered) > _MOST_NOTICES else tuple(ordered)
