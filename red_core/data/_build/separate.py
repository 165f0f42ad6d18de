"""Features, outputs and labels that come apart. What an array is given as counts for more than its name."""

from dataclasses import replace

import pandas as pd

from red_core.data._build.join import join
from red_core.data._cells.table import Source, Table, read_table
from red_core.data._files.array_names import EMBEDDING, FEATURE, LABEL, OUTPUT
from red_core.data.roles import NO_COLUMN, Roles
from red_core.errors import AmbiguousInput, InputError


def as_features(table: Table) -> Table:
    """A bare array is taken for outputs, until another file brings those."""
    is_misnamed = table.array_shape is not None and table.names[0] in (f"{OUTPUT}_0", "probability")
    return _numbered(table, FEATURE) if is_misnamed else table


def with_outputs(main: Table, source: Source, roles: Roles) -> tuple[Table, Roles]:
    """The rows of `main` with their outputs, and the roles with the key that they were joined on."""
    outputs = read_table(source).styled(roles)
    is_matrix = outputs.array_shape is not None and outputs.names[0] in (f"{FEATURE}_0", f"{OUTPUT}_0")
    table, key = join(main, _numbered(outputs, OUTPUT) if is_matrix else outputs, roles.join_on)
    added = table.names[len(main.names) :]
    if is_matrix and roles.outputs is None and len(added) == len(outputs.names):
        roles = replace(roles, outputs=added)  # or features that sum to one would outrank logits
    return table, replace(roles, join_on=key)


def with_labels(main: Table, source: Source | pd.Series, roles: Roles) -> tuple[Table, Roles]:
    """The rows of `main` with their labels, and the roles with that column as the label."""
    if isinstance(source, pd.Series):
        source = source.to_frame(source.name if isinstance(source.name, str) else LABEL)
    labels = _as_labels(read_table(source).styled(roles))
    table, key = _joined(main, labels, roles)
    added = table.names[len(main.names) :] or [main.find(name) for name in labels.names if name != key]
    return table, replace(roles, label=added[0]) if roles.label is None and len(added) == 1 else roles


def _as_labels(table: Table) -> Table:
    if table.array_shape is None:
        return table
    if len(table.names) == 1 and table.names != (EMBEDDING,):
        return replace(table, frame=table.frame.set_axis([LABEL], axis="columns"))
    if not table.frame.isin((0, 1)).all(axis=None):
        raise InputError(
            f"{table.name} was given as the labels, but its shape is {table.array_shape} and it is not "
            "one-hot. Give one class for each row, such as `labels.argmax(axis=1)`."
        )
    return _numbered(table, LABEL)


def _joined(main: Table, labels: Table, roles: Roles) -> tuple[Table, str]:
    """`join_on` may be about the outputs alone, so the labels can have a key of their own, or none."""
    if roles.join_on and labels.find(roles.join_on):
        return join(main, labels, roles.join_on)
    if roles.join_on == NO_COLUMN and not roles.resolved:
        return join(main, labels, NO_COLUMN)
    try:
        return join(main, labels, None)
    except AmbiguousInput:
        if roles.join_on != NO_COLUMN:
            raise
        return join(main, labels, NO_COLUMN)


def _numbered(table: Table, stem: str) -> Table:
    names = [f"{stem}_{position}" for position in range(len(table.names))]
    return replace(table, frame=table.frame.set_axis(names, axis="columns"))
