"""Put features and outputs from two files side by side."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core._utils.wording import counted, listed, quoted
from red_core.data._cells.column import Column
from red_core.data._cells.table import Source, Table, combined, read_table
from red_core.data._files import limits
from red_core.data._files.arrays import EMBEDDING, as_cells, no_embeddings_error, require_an_embedding_each
from red_core.data._files.header import distinct_names
from red_core.data._files.source import Upload
from red_core.data._guess import names
from red_core.data._guess.markers import is_id
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN
from red_core.errors import AmbiguousInput, InputError


def join(left: Table, right: Table, on: str | None) -> tuple[Table, str]:
    """Every row of both, in the order of `left`, and the key column or NO_COLUMN."""
    key = _choose_key(left, right) if on is None else on
    if key:
        (key,) = left.require([key], "which was given to join on")
        other = _counterpart(left, key, right) or right.require([key], "which was given to join on")[0]
        left_rows, right_rows, notices = _match(left, key, right, other)
    else:
        left_rows, right_rows, notices = _by_position(left, right)

    first, second, kept = _rows_of(left, left_rows), _rows_of(right, right_rows), []
    for name in right.names:
        twin = left.find(name)
        if twin is None or not _repeats(left[twin], right[name], left_rows, right_rows):
            kept.append(name)
        elif (left_rows < 0).any():
            first[twin] = first[twin].astype("str").where(left_rows >= 0, second[name].astype("str"))
    headers, renamed = distinct_names([*left.names, *kept])
    frame = pd.concat([first, second[kept]], axis="columns").set_axis(headers, axis="columns")
    table = combined(frame, [left, right], [*notices, *renamed])
    for header, source in zip(headers, [left] * len(left.names) + [right] * len(kept), strict=True):
        table[header].fallback = source.style
    return table, key


def _counterpart(left: Table, key: str, right: Table) -> str | None:
    """The column of the same name, or else the only id column that has mostly the same values."""
    if found := right.find(key):
        return found
    alike = [
        name
        for name in right.names
        if _is_key(right, name) and right[name].keys.isin(left[key].keys).mean() > 0.5
    ]
    return alike[0] if len(alike) == 1 else None


def _is_key(table: Table, name: str) -> bool:
    return is_id(table[name]) or names.says_index(name)


def _choose_key(left: Table, right: Table) -> str:
    pairs = {}
    for name in sorted(left.names):
        is_text_key = (
            right.find(name) and left[name].kind == "category" and left[name].distinct == len(left) > 5
        )
        if (_is_key(left, name) or is_text_key) and (other := _counterpart(left, name, right)):
            pairs[name] = other
    if not pairs:
        return NO_COLUMN
    key = max(pairs, key=lambda name: (not names.says_index(name), left[name].distinct, name == pairs[name]))
    ours, theirs = left[key].keys, right[pairs[key]].keys
    is_numbering = names.says_index(key) or names.says_index(pairs[key])
    counts_up = [keys.equals(pd.Series(np.arange(len(keys))).astype("str")) for keys in (ours, theirs)]
    if is_numbering and len(left) == len(right) and counts_up[0] != counts_up[1]:
        # pandas keeps a shuffled index on X_test, but numbers the probabilities afresh.
        raise AmbiguousInput(
            "join_on",
            f"{left.name} and {right.name} are equally long, but only one numbers its rows 0, 1, 2 in "
            f"{quoted(key)}. How do their rows belong together?",
            {"By position": NO_COLUMN, f"By {quoted(key)}": key},
        )
    return key


def _match(left: Table, key: str, right: Table, other: str) -> tuple[Ints, Ints, list[Notice]]:
    """The row of each table for each joined row, or -1."""
    ours, theirs = left[key].keys, right[other].keys
    joined = Notice("joined", f"{left.name} and {right.name} were joined on {quoted(key)}.")
    if ours.equals(theirs):
        return np.arange(len(left)), np.arange(len(left)), [joined]
    if theirs.dropna().duplicated().any() and ours.dropna().duplicated().any():
        raise InputError(
            f"Ids such as {listed(theirs[theirs.duplicated()].dropna().unique(), 3)} repeat in column "
            f"{quoted(key)} of both files, so rows cannot be paired. Give each row an id of its own."
        )
    sides = [
        pd.DataFrame({"key": keys, side: np.arange(len(keys))}).dropna()
        for keys, side in ((ours, "left"), (theirs, "right"))
    ]
    pairs = sides[0].merge(sides[1], on="key")
    if pairs.empty:
        raise InputError(
            f"No id in {quoted(key)} of {left.name} ({listed(ours.dropna()[:3])}) occurs in {right.name} "
            f"({listed(theirs.dropna()[:3])}). Check that the files belong together, or join by position."
        )
    lone_left = np.setdiff1d(np.arange(len(left)), pairs["left"])
    lone_right = np.setdiff1d(np.arange(len(right)), pairs["right"])
    left_rows = np.concatenate([pairs["left"], lone_left, np.full(len(lone_right), -1)])
    right_rows = np.concatenate([pairs["right"], np.full(len(lone_left), -1), lone_right])
    order = np.lexsort((right_rows, np.where(left_rows < 0, len(left), left_rows)))
    notices = [joined] + [
        Notice(
            "unjoined_rows",
            f"{counted(len(lone), 'row')} of {table.name} found no partner in {partner.name}, such as "
            f"{listed(keys.iloc[lone[:3]].fillna(''))}.",
            "They are kept, with gaps in the other file's columns.",
            "Check that both files come from the same run and write the ids alike.",
            "warning",
        )
        for lone, table, partner, keys in ((lone_left, left, right, ours), (lone_right, right, left, theirs))
        if len(lone)
    ]
    return left_rows[order], right_rows[order], notices


def _rows_of(table: Table, rows: Ints) -> pd.DataFrame:
    """With gaps for -1, which would turn whole numbers and booleans into something else."""
    exact = [name for name, kind in table.frame.dtypes.items() if kind.kind in "biu" and (rows < 0).any()]
    return table.frame.astype(dict.fromkeys(exact, "str")).reindex(rows).reset_index(drop=True)


def _repeats(ours: Column, theirs: Column, left_rows: Ints, right_rows: Ints) -> bool:
    """Whether a column that both files have holds the same in both."""
    both = (left_rows >= 0) & (right_rows >= 0)
    left_rows, right_rows = left_rows[both], right_rows[both]
    if ours.kind == theirs.kind == "number":
        return np.allclose(ours.numbers[left_rows], theirs.numbers[right_rows], 1e-6, 0, equal_nan=True)
    in_our_codes = theirs.levels.lookup({name: code for code, name in enumerate(ours.levels.names)})
    return np.array_equal(ours.levels.codes[left_rows], in_our_codes[right_rows])


def _by_position(left: Table, right: Table) -> tuple[Ints, Ints, list[Notice]]:
    if len(left) != len(right):
        raise InputError(
            f"{left.name} has {counted(len(left), 'row')} and {right.name} has {len(right):,}, and they "
            "share no id column. Add the same id column to both, or export the same rows in order."
        )
    rows = np.arange(len(left))
    for name in left.names:
        if names.label_name(name) >= names.LabelName.GENERIC and right.find(name):
            ours, theirs = left[name], right[name]
            if ours.levels.counts == theirs.levels.counts and not _repeats(ours, theirs, rows, rows):
                raise InputError(
                    f"Column {quoted(name)} holds the same labels in {left.name} and {right.name}, but in "
                    "another order, so their rows do not line up. Add the same id column to both."
                )
    finding = f"{left.name} and {right.name} were joined by position."
    return rows, rows, [Notice("joined", finding, remedy="If their orders differ, add an id column to both.")]


def with_embeddings(table: Table, embeddings: Source | np.ndarray) -> Table:
    """With one more column, from an array that has a row for each of the table's."""
    if isinstance(embeddings, np.ndarray):
        saved = io.BytesIO()
        np.save(saved, embeddings if embeddings.dtype.kind in "iuf" else np.empty(0))
        embeddings = Upload("the array of embeddings", saved.getvalue())
    vectors = read_table(embeddings)
    is_packed = vectors.names == (EMBEDDING,)
    is_numeric = is_packed or all(kind.kind in "iuf" for kind in vectors.frame.dtypes)
    if vectors.array_shape is None or len(vectors.array_shape) != 2 or not is_numeric:
        raise no_embeddings_error(vectors.name)
    limits.check_classes(vectors.name, 0, vectors.array_shape[1])
    require_an_embedding_each(vectors.name, len(vectors), table.name, len(table), table.names)
    first = vectors.frame.iloc[:, 0]
    cells = first if first.dtype == "str" else pd.array(as_cells(vectors.frame.to_numpy()), dtype="str")
    frame = table.frame.assign(**{EMBEDDING: cells})
    return replace(combined(frame, [table, vectors], []), name=table.name)
