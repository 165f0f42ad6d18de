"""Settle the outputs, the prediction and the label, from all the ways that the table could be read."""

import re
from dataclasses import replace

import numpy as np

from red_core._utils.wording import listed, quoted
from red_core.data._cells.class_names import ClassMatcher, in_order
from red_core.data._cells.paired_lists import holds_lists
from red_core.data._cells.vectors import parse_vectors
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.contenders import VOUCHED, Contender, group_contenders, score_contenders
from red_core.data._guess.contest import choose
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.groups import given_group
from red_core.data._guess.label import is_named_label
from red_core.data._guess.per_class import read_group
from red_core.data._guess.unnamed_prediction import read_score
from red_core.errors import InputError, NoOutputs

_SINGLE_KINDS = ("positive_probability", "positive_logit", "top_confidence")
_WEKA_CLASS = re.compile(r"\d+:(.+)")


def guess_classifier(context: GuessContext) -> tuple[RoleCandidate, set[str]]:
    """The reading, and the other columns that hold outputs and so are no features."""
    given = context.given
    if given.output_classes and not given.outputs and all(map(context.table.find, given.output_classes)):
        given = replace(given, outputs=tuple(context.table.require(given.output_classes, "")))
        context = replace(context, given=given)
    groups = group_contenders(context) if given.output_kind not in _SINGLE_KINDS or given.outputs else []
    reading = _read_given(context, given.outputs) if given.outputs else choose(_contenders(context, groups))
    _refuse_regression(context, reading)
    if reading.question:
        raise reading.question
    _require_shared_classes(context, reading)
    _refuse_sorted_list(context, reading)
    outputs = [
        group for group in groups if group.standing or group.columns >= set(reading.roles.outputs or ())
    ]
    return _without_weka_numbers(context, reading), {name for group in outputs for name in group.columns}


def _contenders(context: GuessContext, groups: list[Contender]) -> list[Contender]:
    kind = context.given.output_kind
    if kind not in (None, *_SINGLE_KINDS) or (groups and context.given.output_classes):
        if not groups:
            raise InputError(f"Found no columns of {kind} in {context.table.name}. Set the output columns.")
        return groups
    if any(group.standing == VOUCHED and not group.agreement.is_unrelated for group in groups):
        return groups
    if found := groups + score_contenders(context, groups):
        return found
    raise _no_outputs(context)


def _read_given(context: GuessContext, outputs: tuple[str, ...]) -> RoleCandidate:
    kind, is_single = (
        context.given.output_kind,
        len(outputs) == 1 and not holds_lists(context.sample[outputs[0]]),
    )
    if kind and is_single != (kind in _SINGLE_KINDS):
        needs = "one column of numbers" if kind in _SINGLE_KINDS else "a value for each class"
        raise InputError(f"Outputs of the kind {kind} need {needs}, not {listed(outputs)}. Change either.")
    if not is_single:
        return read_group(context, given_group(context, outputs))
    if context.sample[outputs[0]].kind != "number":
        raise InputError(
            f"The outputs must be numbers, but {listed(outputs)} holds text. Choose another column."
        )
    return read_score(context, outputs[0])[1]


def _refuse_regression(context: GuessContext, reading: RoleCandidate) -> None:
    if reading.roles.label or context.given.label is not None or len(reading.roles.outputs or ()) > 1:
        return
    for name in context.ranges:
        if is_named_label(context, name) and name.casefold() != "y" and name not in context.discrete:
            raise InputError(
                f"Column {quoted(name)} holds measurements and not classes. RED reviews classifiers, and no "
                "regressions. If the true class is in another column, set the label column."
            )


def _refuse_sorted_list(context: GuessContext, reading: RoleCandidate) -> None:
    """Read by position, scores that each row sorts would predict the first class every time."""
    roles = reading.roles
    if not roles.outputs_in_cells or len(roles.outputs or ()) > 1 or context.given.output_classes:
        return
    vectors = parse_vectors(context.sample[(roles.outputs or ())[0]])
    rows = vectors.values[~np.isnan(vectors.values).any(axis=1)]
    if vectors.named or len(rows) < 20 or (np.diff(rows, axis=1) > 0).any() or not np.ptp(rows[:, 0]):
        return
    # A rare class of two can have the lower probability on every row.
    if roles.label and (len(vectors.keys) > 2 or Agreement(context, reading).is_unrelated):
        raise InputError(
            f"Each list in {listed(roles.outputs or ())} is sorted by score, so it does not say which class "
            "has which. Add a column that lists each row's classes in the same order."
        )


def _require_shared_classes(context: GuessContext, reading: RoleCandidate) -> None:
    roles = reading.roles
    if len(roles.classes or ()) < 2:
        raise InputError(
            f"{context.table.name} has only one class, {listed(roles.classes or ())}. "
            "RED needs two or more: export rows of every class."
        )
    if not (roles.label and roles.predicted) or roles.predicted_aliases:
        return
    label, predicted = (list(context.classes_in(name)) for name in (roles.label, roles.predicted))
    matcher = ClassMatcher(label)
    if len(label) > 1 and predicted and all(matcher.find(value) is None for value in predicted):
        raise InputError(
            f"The labels in {quoted(roles.label)} ({listed(label)}) share no class with the predictions in "
            f"{quoted(roles.predicted)} ({listed(predicted)}). Write both in one coding, or set "
            "the two columns and give each predicted value its class, as an alias."
        )


def _without_weka_numbers(context: GuessContext, reading: RoleCandidate) -> RoleCandidate:
    """Weka writes '1:setosa'. The number has served to match the outputs, and the class is 'setosa'."""
    roles = reading.roles
    values = [*(roles.classes or ()), *(context.classes_in(roles.predicted) if roles.predicted else ())]
    short = {value: match[1].strip("'") for value in values if (match := _WEKA_CLASS.fullmatch(value))}
    if not short or not context.table.find("inst#") or len(set(short.values())) < len(short):
        return reading
    matcher = ClassMatcher(roles.classes or ())
    renamed = {
        matcher.classes[at]: name for value, name in short.items() if (at := matcher.find(value)) is not None
    }
    per_output = roles.output_classes and {
        key: renamed.get(name, name) for key, name in roles.output_classes.items()
    }
    roles = replace(
        roles,
        classes=tuple(in_order(renamed.get(name, name) for name in roles.classes or ())),
        output_classes=per_output,
        positive_class=renamed.get(roles.positive_class or "", roles.positive_class),
        class_aliases=short | (roles.class_aliases or {}),
        predicted_aliases=None,
    )
    return replace(reading, roles=roles)


def _no_outputs(context: GuessContext) -> NoOutputs:
    hard = [name for name in context.discrete if names.says_predicted(name)]
    found = f"predicted classes in {listed(hard)}, but no scores" if hard else "no classifier outputs"
    if len(context.table.names) == 1:
        found = "only one column, and no classifier outputs in it"
    return NoOutputs(
        f"{context.table.name} has {found}. RED needs a probability or a logit for each class, or the "
        "predicted class with its confidence. Export them (predict_proba in scikit-learn), set the output "
        f"columns if they are among {listed(context.table.names, 8)}, or train a classifier on this table."
    )
