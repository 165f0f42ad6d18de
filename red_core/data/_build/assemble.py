"""A table and its resolved roles become Predictions. Nothing is guessed here."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import quoted
from red_core.data._build.outputs import Outputs, read_outputs
from red_core.data._cells.column import BOOLEAN_WORDS
from red_core.data._cells.issues import CellIssue
from red_core.data._cells.table import Table
from red_core.data._cells.values import canonical, is_gap
from red_core.data._features import feature_class
from red_core.data._features.numeric import Number
from red_core.data.notices import Notice
from red_core.data.predictions import (
    ADVERSARIAL,
    EVALUATE,
    FIT,
    OOD,
    REGULAR,
    TRAINING,
    UNASSIGNED,
    Predictions,
)
from red_core.data.roles import NO_COLUMN, SINGLE_COLUMN_ROLES, Roles
from red_core.errors import InputError

_ROW_TYPES = {
    REGULAR: "|regular|clean|normal|natural|original|benign|real|id|ind|in|indist|indistribution|train|test",
    OOD: "ood|out|outofdistribution",
    ADVERSARIAL: "adv|adversarial|attack|attacked|fgsm|pgd",
}


def fit_to(table: Table, roles: Roles) -> tuple[Roles, list[Notice]]:
    """Resolved roles, less the optional columns that this table lacks. A needed one is an error."""
    if not roles.binds_outputs:
        raise InputError("The roles list classes but no matching outputs. Leave `classes` unset.")
    needed = [*(roles.outputs or ()), *(roles.features or ())]
    if roles.output_kind == "top_confidence":
        needed.append(roles.predicted or "prediction")
    table.require(needed, "which the reviewed file had")
    absent = {role: NO_COLUMN for role in SINGLE_COLUMN_ROLES if not table.find(getattr(roles, role) or "")}
    if roles.group_by:
        roles = replace(roles, group_by=tuple(filter(None, map(table.find, roles.group_by))))
    notice = Notice(
        "prediction_column_missing",
        f"{table.name} has no column {quoted(roles.predicted or '')}, which held the predicted class.",
        "The most probable class is taken as the prediction.",
        "Add the column if the classifier decides by a cut-off of its own.",
        "warning",
    )
    return replace(roles, **absent), [notice] if roles.predicted and "predicted" in absent else []  # type: ignore[arg-type]


def assemble(
    table: Table, roles: Roles, marked: Bools | None = None, outputs: Outputs | None = None
) -> tuple[Predictions, list[CellIssue]]:
    """The result has no notices yet. `marked` adds to the rows that the row type marks.

    `outputs` are the table's, if they have been read already.
    """
    kind = row_kinds(table, roles.row_type)
    marked = kind != REGULAR if marked is None else marked | (kind != REGULAR)
    outputs = outputs or read_outputs(table, roles, marked)
    features, issues = read_features(table, roles)
    own_score, about_score = _own_score(table, roles)
    origin = table[roles.origin].keys.fillna("").where(marked, "") if roles.origin else None
    predictions = Predictions(
        table=table.frame,
        features=features,
        classes=outputs.classes,
        proba=outputs.proba,
        logits=outputs.logits,
        predicted=outputs.predicted,
        label=outputs.label,
        kind=kind,
        origin=origin,
        split=row_splits(table, roles),
        ids=table[roles.id].keys if roles.id else None,
        own_score=own_score,
        roles=roles,
        notices=(),
        name=table.name,
        digest=table.digest,
    )
    return predictions, outputs.issues + issues + about_score


def read_features(table: Table, roles: Roles) -> tuple[pd.DataFrame, list[CellIssue]]:
    columns, issues, kinds = {}, [], roles.feature_kinds or {}
    for name in roles.features or ():
        columns[name], found = feature_class(kinds.get(name, "number")).read(table, name)
        issues += found
    return pd.DataFrame(columns, index=table.frame.index), issues


def _own_score(table: Table, roles: Roles) -> tuple[Floats | None, list[CellIssue]]:
    if not roles.own_score:
        return None, []
    score, issues = Number.read(table, roles.own_score)
    return 1 - score if roles.own_score_high_means == "wrong" else score, issues


def row_type_of(value: str) -> int | None:
    word = "" if is_gap(value) else re.sub(r"[\W_]", "", value.casefold())
    return next((kind for kind, words in _ROW_TYPES.items() if re.fullmatch(words, word)), None)


def row_kinds(table: Table, name: str | None) -> Ints:
    """A column of yes and no marks OOD rows, or adversarial ones if its name says so."""
    if not name:
        return np.full(len(table), REGULAR)
    levels, kinds = table[name].levels, {}
    for value in levels.counts:
        kind = row_type_of(value)
        if (flag := BOOLEAN_WORDS.get(value.casefold())) is not None:
            kind = (ADVERSARIAL if "adv" in name.casefold() else OOD) if flag else REGULAR
        if kind is None:
            row = int(np.argmax(levels.lookup({value: 1}, 0)))
            raise InputError(
                f"In {table.locate(row)}, {quoted(value)} in column {quoted(name)} is no row type. "
                "Use regular, ood or adversarial."
            )
        kinds[value] = kind
    return levels.lookup(kinds, REGULAR)


def row_splits(table: Table, roles: Roles) -> Ints:
    if not roles.split:
        return np.full(len(table), UNASSIGNED)
    levels = table[roles.split].levels
    side_of = {
        canonical(value).casefold(): side
        for side, values in ((TRAINING, roles.training_values), (EVALUATE, roles.evaluate_values))
        for value in values or ()
    }
    return levels.lookup({name: side_of.get(name.casefold(), FIT) for name in levels.names})
