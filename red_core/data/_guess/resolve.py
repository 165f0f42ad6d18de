"""Fill in every role that the user left open."""

from dataclasses import replace
from typing import Any

import numpy as np

from red_core._utils.arrays import Bools
from red_core._utils.wording import listed, quoted
from red_core.data._build.assemble import row_kinds
from red_core.data._build.chosen_rows import chosen_rows
from red_core.data._build.outputs import Outputs, read_outputs
from red_core.data._cells.table import Table
from red_core.data._cells.values import canonical
from red_core.data._guess import names
from red_core.data._guess.classifier import guess_classifier
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import auc
from red_core.data._guess.features import guess_features
from red_core.data._guess.label_copies import AnswerLeaks
from red_core.data._guess.markers import guess_markers
from red_core.data._guess.row_roles import guess_row_roles
from red_core.data._guess.stacked_models import check_stacking
from red_core.data.notices import Notice
from red_core.data.predictions import REGULAR
from red_core.data.roles import NO_COLUMN, SINGLE_COLUMN_ROLES, Roles
from red_core.errors import InputError


def resolve_roles(
    table: Table, given: Roles, classes: tuple[str, ...] = ()
) -> tuple[Roles, list[Notice], Outputs]:
    """`classes` are those that the outputs are known to have, if any."""
    given = _as_spelled_in(table, given)
    chosen = _require_chosen_rows(table, given)
    own = table if chosen.all() else table.take(np.flatnonzero(chosen))
    context = replace(make_context(own, given), expected=classes)
    reading, other_outputs = guess_classifier(context)
    if context.given.evidence and not reading.roles.label and given.label != NO_COLUMN:
        raise InputError(
            f"No label is left beside the evidence {listed(context.given.evidence)}. Give only outputs."
        )
    whole = read_outputs(table, reading.roles, row_kinds(table, reading.roles.row_type) != REGULAR)
    outputs = whole if own is table else read_outputs(own, reading.roles, ~context.regular)
    reading = reading.noting(*check_stacking(context, reading.roles, outputs))
    roles, about_rows = guess_row_roles(context, reading.roles, outputs.label, other_outputs)
    roles, notices = guess_features(context, roles, AnswerLeaks(outputs, context.regular), other_outputs)
    if roles.own_score and roles.own_score_high_means is None:
        roles = _with_direction(context, roles, outputs, notices)
    return roles, [*reading.notices, *about_rows, *notices], whole


def make_context(table: Table, given: Roles) -> GuessContext:
    roles = guess_markers(table, _as_spelled_in(table, given))
    regular = row_kinds(table, roles.row_type) == REGULAR
    if not regular.any():
        raise InputError(f"Every row of {table.name} is marked OOD or adversarial. Add the regular rows.")
    return GuessContext(table, regular, roles)


def _require_chosen_rows(table: Table, given: Roles) -> Bools:
    for name, value in (given.only_rows or {}).items():
        if canonical(value) not in (held := table[name].levels.counts):
            raise InputError(
                f"Column {quoted(name)} does not hold {quoted(value)}. Choose among {listed(held, 12)}."
            )
    chosen = chosen_rows(table, given)
    if not chosen.any():
        raise InputError(
            f"No row of {table.name} has all of {listed((given.only_rows or {}).values())}. Drop one."
        )
    return chosen


def _as_spelled_in(table: Table, given: Roles) -> Roles:
    """The user's column names, checked and spelled as the table spells them."""
    changes: dict[str, Any] = {}
    role_of: dict[str, str] = {}
    for role in (*SINGLE_COLUMN_ROLES, "outputs", "features", "ignore", "group_by", "known", "evidence"):
        if value := getattr(given, role):
            is_single = isinstance(value, str)
            found = table.require([value] if is_single else value, f"which was given for the role {role!r}")
            changes[role] = found[0] if is_single else tuple(dict.fromkeys(found))
            for name in found if role not in ("features", "ignore", "group_by", "known") else ():
                if role_of.setdefault(name, role) != role:
                    raise InputError(
                        f"Column {quoted(name)} cannot be both {role_of[name]} and {role}. Change one."
                    )
    if kinds := given.feature_kinds:
        found = [table.require([name], "which was given a kind")[0] for name in kinds]
        changes["feature_kinds"] = dict(zip(found, kinds.values(), strict=True))
    if only := given.only_rows:
        found = table.require(only, "which was given to choose rows by")
        changes["only_rows"] = dict(zip(found, map(str, only.values()), strict=True))
    for role in ("class_aliases", "predicted_aliases"):
        if aliases := getattr(given, role):
            changes[role] = {canonical(value): canonical(name) for value, name in aliases.items()}
    return replace(given, **changes)


def _with_direction(context: GuessContext, roles: Roles, outputs: Outputs, notices: list[Notice]) -> Roles:
    """By the classifier's confidence, so that the score's figures owe nothing to the labels."""
    name = str(roles.own_score)
    if context.table[name].kind != "number":
        raise InputError(
            f"Your own score must be a number, but {quoted(name)} holds text. Choose another column."
        )
    rows = context.regular & (outputs.predicted >= 0)
    confidence = outputs.proba[np.arange(len(rows)), outputs.predicted][rows]
    area = auc(context.table[name].numbers[rows], confidence > np.mean(confidence))[0] if rows.any() else 0.5
    is_doubt = (
        bool(names.words(name) & {"uncertainty", "entropy", "risk", "variance", "distance"}) or area < 0.5
    )
    notices.append(
        Notice(
            "own_score_direction",
            f"{quoted(name)} is your own score. A high value was taken to mean that the prediction is "
            f"{'wrong' if is_doubt else 'right'}.",
            remedy="Set its direction if it is the other.",
        )
    )
    return replace(roles, own_score_high_means="wrong" if is_doubt else "right")
