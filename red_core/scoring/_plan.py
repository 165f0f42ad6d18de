"""Everything that is decided once for a file, so that no score depends on where a block begins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
import pyarrow as pa

from red_core._utils.wording import quoted
from red_core.data._build.assemble import fit_to
from red_core.data._cells.column import Style
from red_core.data._cells.table import Table
from red_core.data._cells.values import canonical
from red_core.data._files.decoded import decoded_bytes
from red_core.data._files.rows import ParsedRows, to_frame
from red_core.data._guess.resolve import resolve_roles
from red_core.data._guess.styles import open_style_notices
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN, Roles
from red_core.detectors._encoding import FeatureEncoder

if TYPE_CHECKING:
    from red_core.detectors.red import RED

_HEAD_ROWS = 2000
_HEAD_BYTES = 1 << 18
_BLOCK_CELLS = 1_000_000
_BLOCK_ROWS = 50_000
_APART_FROM_OUTPUTS = (
    "features",
    "feature_kinds",
    "decimal",
    "day_first",
    "own_score_high_means",
    "only_rows",
)
_BLOCK_BYTES = 16 << 20
_MOST_HEAD_BYTES = 64 << 20


class Block(Protocol):
    """Rows that are parsed where they are scored."""

    def parse(self) -> ParsedRows: ...


class RowSource(Protocol):
    """An open file, or one that gets further columns as it is read."""

    @property
    def name(self) -> str: ...

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def notices(self) -> tuple[Notice, ...]: ...

    def blocks(self, size: int) -> Iterator[tuple[Block, float]]: ...


@dataclass(frozen=True)
class ReadingPlan:
    """How to read the blocks of one file."""

    name: str
    roles: Roles
    styles: dict[str, Style]
    block_bytes: int
    schema: pa.Schema

    def table(self, cells: pa.Table, first_row: int) -> Table:
        table = Table(to_frame(cells), self.name, first_row=first_row)
        for name, style in self.styles.items():
            table[name].fix_style(style)
        return table


def make_plan(detector: "RED", file: RowSource, given: Roles) -> tuple[ReadingPlan | None, list[Notice]]:
    """From the file's first rows. There is no plan for a file without rows."""
    cells = _first_rows(file)
    if cells is None:
        return None, []
    head = Table(to_frame(cells), file.name)
    roles, notices = _roles_for(detector, head, given)
    head = head.styled(roles)
    roles, missing = fit_to(head, roles)
    rows = min(_BLOCK_ROWS, _BLOCK_CELLS // max(len(file.names), len(roles.classes or ())))
    # The place of each text cell counts 4 bytes, where the file spends 1 on a delimiter.
    text_columns = sum(pa.types.is_large_string(kind) for kind in cells.schema.types)
    row_bytes = max(len(file.names), decoded_bytes(cells) // len(cells) - 3 * text_columns)
    notices += [*missing, *open_style_notices(head, roles), *_scale_notices(head, roles)]
    block_bytes = min(_BLOCK_BYTES, rows * row_bytes)
    return ReadingPlan(file.name, roles, _styles(head, roles), block_bytes, cells.schema), notices


def plan_for_classifier(encoder: FeatureEncoder, file: RowSource, saved: Roles) -> ReadingPlan | None:
    """How to read the features of a file that has none of the `saved` outputs. None for any other file."""
    cells = _first_rows(file)
    if cells is None or any(
        map((head := Table(to_frame(cells), file.name).styled(saved)).find, saved.outputs or ())
    ):
        return None
    head.require(encoder.names, "which the classifier was trained on")
    roles = Roles(features=encoder.names, feature_kinds=encoder.kinds)
    return ReadingPlan(file.name, roles, _styles(head, roles), _HEAD_BYTES, cells.schema)


def _styles(head: Table, roles: Roles) -> dict[str, Style]:
    kinds = roles.feature_kinds or {}
    return {
        name: Style(head[name].decimal, kinds.get(name) == "date" and head[name].day_first)
        for name in filter(None, [*(roles.outputs or ()), *(roles.features or ()), roles.own_score])
    }


def _first_rows(file: RowSource) -> pa.Table | None:
    parts, rows, size = [], 0, 0
    for block, _ in file.blocks(_HEAD_BYTES):
        parts.append(block.parse().cells)
        rows, size = rows + len(parts[-1]), size + decoded_bytes(parts[-1])
        if rows >= _HEAD_ROWS or rows * len(file.names) >= _BLOCK_CELLS or size >= _MOST_HEAD_BYTES:
            break
    return pa.concat_tables(parts).slice(0, _HEAD_ROWS) if rows else None


def _roles_for(detector: "RED", head: Table, given: Roles) -> tuple[Roles, list[Notice]]:
    """The saved roles. Outputs are looked for only if none were saved, or the user changes them."""
    changes = given.to_json()
    # A file may write a number as true or false, so those kinds are left to be guessed.
    kinds = {name: kind for name, kind in detector.preprocessor_.encoder.kinds.items() if kind != "number"}
    kept: dict[str, Any] = {"features": detector.feature_names_, "feature_kinds": kinds}
    if detector.deployment_ is not None:
        saved = detector.deployment_.roles
        if not changes.keys() & {"outputs", "output_kind", "output_classes", "positive_class"}:
            return _for_scoring(Roles.from_json(saved | changes)), []
        kept = {name: value for name, value in saved.items() if name in _APART_FROM_OUTPUTS}
        if "outputs" not in changes:
            kept["outputs"] = saved["outputs"]
    wanted = _for_scoring(Roles.from_json(kept | changes))
    if wanted.resolved:
        return wanted, []
    head.require(wanted.features or (), "which the detector was fitted on")
    known = (
        detector.deployment_.roles["classes"]
        if detector.deployment_
        else [canonical(str(name)) for name in detector.classes_]
    )
    roles, notices, _ = resolve_roles(head.styled(wanted), wanted, tuple(known))
    return roles, [notice for notice in notices if notice.code != "set_aside"]


def _for_scoring(roles: Roles) -> Roles:
    """Labels and marks play no part in a score, so whatever they hold cannot stop the run."""
    unused = dict.fromkeys(("label", "id", "split", "row_type", "origin", "time"), NO_COLUMN)
    return Roles.from_json(roles.to_json() | unused | {"group_by": [], "known": [], "training_values": []})


def _scale_notices(head: Table, roles: Roles) -> list[Notice]:
    name = (roles.outputs or ("",))[0]
    if roles.percent and not (head[name].numbers > 1).any():
        finding = f"{quoted(name)} was a percentage in the review, but starts below 1 in {head.name}."
    elif roles.output_kind == "logits" and len(roles.outputs or ()) > 1:
        values = np.column_stack([head[output].numbers for output in roles.outputs or ()])
        if (values < 0).any() or not np.allclose(values.sum(axis=1), 1, atol=0.02):
            return []
        finding = f"The outputs were logits in the review, but those of {head.name} look like probabilities."
    else:
        return []
    consequence = "They were read as in the review. If their scale has changed, every score is wrong."
    return [Notice("scale_changed", finding, consequence, "Export them as for the review.", "warning")]
