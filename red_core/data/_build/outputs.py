"""Turn output, prediction and label columns with resolved roles into arrays. Each row is read by itself."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import listed, quoted
from red_core.data._build.chosen_rows import blank_others, chosen_rows
from red_core.data._cells.class_names import ClassMatcher
from red_core.data._cells.issues import CellIssue, issues_in
from red_core.data._cells.paired_lists import parse_outputs
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data._files import limits
from red_core.data.predictions import MISSING
from red_core.data.roles import Roles
from red_core.errors import InputError

SLACK = 0.1
"""How far rounding may take a probability or a row's sum from its place."""

OVERSHOOT = 0.5
"""A linear model's probability can be this far below 0 or above 1. Anything farther is on another scale."""

_LOG_OF_ZERO = -100.0


@dataclass(frozen=True, eq=False)
class Outputs:
    """As in `Predictions`."""

    classes: tuple[str, ...]
    proba: Floats
    logits: Floats | None
    predicted: Ints
    label: Ints
    issues: list[CellIssue]


def read_outputs(table: Table, roles: Roles, marked: Bools | None = None) -> Outputs:
    """A label on a `marked` row makes no new class: an OOD row's label may be anything."""
    chosen = chosen_rows(table, roles)
    classes, issues = ClassMatcher(roles.classes or ()), list[CellIssue]()
    if not chosen.all():
        issues += issues_in(table, next(filter(table.find, roles.only_rows or ())), "other_rows", ~chosen)
        table = blank_others(table, roles, chosen)
    known = len(classes.classes)
    predicted = _class_indices(table, roles.predicted, roles, classes, issues)
    if roles.predicted:
        issues += issues_in(table, roles.predicted, "unknown_predictions", predicted >= known)
    label = _class_indices(table, roles.label, roles, classes, issues, marked)
    limits.check_classes(table.name, len(table), len(classes.classes))

    proba = np.zeros((len(table), len(classes.classes)))
    logits: Floats | None = None
    if roles.output_kind == "top_confidence":
        confidence = np.where(predicted == MISSING, np.nan, _single_score(table, roles, issues))
        proba[:, :known] = ((1 - confidence) / np.maximum(1, known - (predicted < known)))[:, None]
        proba[np.arange(len(table)), predicted] = confidence
    elif roles.output_kind in ("positive_probability", "positive_logit"):
        score, positive = (
            _single_score(table, roles, issues),
            classes.classes.index(str(roles.positive_class)),
        )
        if roles.output_kind == "positive_logit":
            logits = np.zeros((len(table), 2))
            logits[:, positive] = score
        else:
            proba[:, positive], proba[:, 1 - positive] = score, 1 - score
    elif roles.output_kind == "probabilities":
        proba[:, :known] = _normalised(table, roles, _per_class(table, roles, issues), issues)
    else:
        logits = _per_class(table, roles, issues)
    if logits is not None:
        proba[:, :known] = softmax(logits)
        # A class without an output is as unlikely as the least likely one.
        logits = np.hstack([logits, logits.min(axis=1, keepdims=True).repeat(proba.shape[1] - known, axis=1)])

    without = np.isnan(proba.sum(axis=1))
    proba[without] = np.nan
    issues += _missing_outputs(table, roles, without & chosen)
    predicted = np.where(without, MISSING, np.where(predicted == MISSING, proba.argmax(axis=1), predicted))
    if logits is not None:
        logits[without] = np.nan
    is_logits = roles.output_kind in ("logits", "positive_logit")
    return Outputs(tuple(classes.classes), proba, logits if is_logits else None, predicted, label, issues)


def softmax(logits: Floats) -> Floats:
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _class_indices(
    table: Table,
    name: str | None,
    roles: Roles,
    classes: ClassMatcher,
    issues: list[CellIssue],
    marked: Bools | None = None,
) -> Ints:
    """Adds to `classes` the ones that it lacks."""
    if not name:
        return np.full(len(table), MISSING)
    levels, aliases = table[name].levels, roles.class_aliases or {}
    if name == roles.predicted:
        aliases = aliases | (roles.predicted_aliases or {})
    limits.check_classes(f"Column {quoted(name)}", 0, len(levels.counts))
    regular = levels.counts if marked is None else levels.take(~marked).counts
    index_of, respelled = {}, {}
    for value in levels.counts:
        spelling = aliases.get(value, value)
        found = classes.find(spelling)
        if is_gap(spelling) and (found is None or classes.classes[found] != spelling):
            continue
        if found is not None:
            index_of[value], respelled[value] = found, int(classes.classes[found] != spelling)
        elif value in regular:
            index_of[value] = classes.add(spelling)
    issues += issues_in(table, name, "respelled", levels.lookup(respelled, 0) == 1)
    return levels.lookup(index_of, MISSING)


def _single_score(table: Table, roles: Roles, issues: list[CellIssue]) -> Floats:
    (name,) = roles.outputs or ()
    score = _numbers(table, name, issues)[:, None]
    _refuse(table, [name], np.isinf(score), "is infinite. Replace it with a number or leave it blank")
    if roles.output_kind == "positive_logit":
        return score[:, 0]
    score = score / 100 if roles.percent else score
    outside = abs(score - 0.5) > 0.5 + OVERSHOOT
    _refuse(table, [name], outside, "is no probability. Correct it, or set the kind of output")
    issues += issues_in(table, name, "clipped_outputs", abs(score[:, 0] - 0.5) > 0.5 + SLACK)
    return score[:, 0].clip(0, 1)


def _per_class(table: Table, roles: Roles, issues: list[CellIssue]) -> Floats:
    """(n, K) in the order of `roles.classes`."""
    names, class_of = list(roles.outputs or ()), roles.output_classes or {}
    key_of = {name: key for key, name in class_of.items()}
    keys = [key_of[name] for name in roles.classes or ()]
    if roles.outputs_in_cells:
        values, names = _from_cells(table, names, keys, roles), names[-1:] * len(keys)
    else:
        values, names = np.column_stack([_numbers(table, key, issues) for key in keys]), keys
    is_probability = roles.output_kind == "probabilities"
    infinite = np.isinf(values) if is_probability else values > 1e150
    _refuse(table, names, infinite, "is infinite. Replace it with a number or leave it blank")
    if is_probability:
        outside = (values < -OVERSHOOT) | (values > 1e150)
        _refuse(table, names, outside, "is no probability. Correct it, or read the outputs as logits")
        return values
    impossible = values < -1e150
    if impossible.any():
        floor = np.where(impossible, np.inf, values).min(axis=1, keepdims=True) + _LOG_OF_ZERO
        values = np.where(impossible, np.where(np.isinf(floor), np.nan, floor), values)
    return values


def _from_cells(table: Table, names: list[str], keys: list[str], roles: Roles) -> Floats:
    vectors = parse_outputs([table[name] for name in names])
    position = {key: at for at, key in enumerate(vectors.keys)}
    if unknown := sorted(position.keys() - set(keys), key=position.__getitem__):
        extra = ~np.isnan(vectors.values[:, [position[key] for key in unknown]])
        problem = f"has more classes than the {len(keys)} that were expected, namely {listed(keys)}"
        _refuse(table, names[:1] * len(unknown), extra, f"{problem}. Export the same classes in every row")
    gaps = np.full(len(table), np.nan)
    values = np.column_stack([vectors.values[:, position[key]] if key in position else gaps for key in keys])
    if vectors.named and roles.output_kind == "probabilities":
        # A list of the top few leaves the rest of the probability to the other classes.
        absent = np.isnan(values)
        rest = (1 - np.nansum(values, axis=1)).clip(0) / np.maximum(1, absent.sum(axis=1))
        values = np.where(absent & ~absent.all(axis=1, keepdims=True), rest[:, None], values)
    return values


def _normalised(table: Table, roles: Roles, values: Floats, issues: list[CellIssue]) -> Floats:
    values = values.clip(0)
    sums = values.sum(axis=1)
    far = (abs(sums - 1) > SLACK) & (abs(sums / 100 - 1) > SLACK) & (sums > 0)
    issues += issues_in(table, min(roles.outputs or ()), "rescaled_outputs", far)
    return values / np.where(sums > 0, sums, np.nan)[:, None]


def _numbers(table: Table, name: str, issues: list[CellIssue]) -> Floats:
    numbers, unreadable = table[name].parsed
    issues += issues_in(table, name, "unreadable_values", unreadable)
    return numbers


def _missing_outputs(table: Table, roles: Roles, without: Bools) -> list[CellIssue]:
    if not without.any():
        return []
    names, first = sorted(roles.outputs or ()), int(np.argmax(without))
    culprit = (
        names[0] if len(names) == 1 else max(names, key=lambda name: np.isnan(table[name].numbers[first]))
    )
    if roles.output_kind == "top_confidence" and not np.isnan(table[culprit].numbers[first]):
        culprit = str(roles.predicted)
    return issues_in(table, culprit, "no_outputs", without)


def _refuse(table: Table, names: list[str], bad: Bools, problem: str) -> None:
    if bad.any():
        row, column = np.unravel_index(np.argmax(bad), bad.shape)
        cell = quoted(table[names[column]].text[int(row)].as_py())
        raise InputError(f"In {table.locate(int(row))}, {cell} in column {quoted(names[column])} {problem}.")
