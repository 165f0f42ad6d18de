"""Settle the outputs, the prediction and the label, from all the ways that the table could be read."""

import re
from dataclasses import replace

import numpy as np

from red_core._utils.arrays import Floats
from red_core._utils.wording import listed, quoted
from red_core.data._build.outputs import read_outputs, softmax
from red_core.data._cells.class_names import ClassMatcher, in_order
from red_core.data._cells.vectors import holds_vectors
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.groups import Group, find_groups, given_group
from red_core.data._guess.label import is_named_label, skill
from red_core.data._guess.per_class import is_credible, ranked_top, read_group
from red_core.data._guess.single_score import SingleScore, scale_of
from red_core.data.notices import Notice
from red_core.errors import AmbiguousInput, InputError, NoOutputs

_SINGLE_KINDS = ("positive_probability", "positive_logit", "top_confidence")


def guess_classifier(context: GuessContext) -> tuple[RoleCandidate, set[str]]:
    """The reading, and the other columns that hold outputs and so are no features."""
    given, groups = context.given, list[tuple[Group, RoleCandidate]]()
    if given.output_classes and not given.outputs and all(map(context.table.find, given.output_classes)):
        given = replace(given, outputs=tuple(context.table.require(given.output_classes, "")))
        context = replace(context, given=given)
    if given.output_kind not in _SINGLE_KINDS or given.outputs:
        groups = _credible_groups(context)
    if given.outputs:
        reading = _read_given(context, given.outputs)
    elif groups:
        reading = _choose_group(context, groups)
    elif given.output_kind in (None, *_SINGLE_KINDS):
        reading = _choose_score(context)
    else:
        raise InputError(
            f"Found no columns of {given.output_kind} in {context.table.name}. Set the output columns."
        )
    _refuse_regression(context, reading)
    if reading.question:
        raise reading.question
    _require_shared_classes(context, reading)
    return _without_weka_numbers(context, reading), {name for group, _ in groups for name in group.columns}


def _credible_groups(context: GuessContext) -> list[tuple[Group, RoleCandidate]]:
    if context.given.output_classes:  # they belong to one group, and would not fit the others
        context = replace(context, given=replace(context.given, output_classes=None))
    found, used = [], set[str]()
    for group in find_groups(context):
        if used.isdisjoint(group.columns) and is_credible(
            context, group, reading := read_group(context, group)
        ):
            found.append((group, reading))
            used.update(group.columns)
    return found


def _read_given(context: GuessContext, outputs: tuple[str, ...]) -> RoleCandidate:
    kind, is_single = (
        context.given.output_kind,
        len(outputs) == 1 and not holds_vectors(context.sample[outputs[0]]),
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
    return SingleScore(context, outputs[0]).read()


def _choose_group(context: GuessContext, groups: list[tuple[Group, RoleCandidate]]) -> RoleCandidate:
    distinct = _distinct_groups(groups)
    if len(distinct) > 1:
        raise _which_outputs([group.columns for group, _ in distinct])
    group, reading = distinct[0]
    if context.given.output_classes:
        return read_group(context, group)
    predicted = reading.roles.predicted
    if predicted and (column := ranked_top(context, group, predicted)):
        ignored = (*(context.given.ignore or ()), *group.columns)
        given = replace(context.given, predicted=predicted, ignore=ignored, output_kind="top_confidence")
        reading = SingleScore(replace(context, given=given), column).read()
        return reading.noting(_ranked_notice(group, column, predicted))
    if group.miss is None and group.hint < 3 and not context.given.output_kind:
        return reading.noting(_unsure_notice(group.columns, group.kind))
    return reading


def _distinct_groups(groups: list[tuple[Group, RoleCandidate]]) -> list[tuple[Group, RoleCandidate]]:
    """Tools often write one classifier's outputs in several forms. This keeps the best form of each."""

    def preference(pair: tuple[Group, RoleCandidate]) -> tuple[bool, ...]:
        # Columns that name their classes beat a list that does not, and logits hold more than their softmax.
        group, reading = pair
        return bool(reading.question or reading.notices), len(group.columns) == 1, group.kind != "logits"

    groups = sorted([pair for pair in groups if not pair[0].is_hard] or groups, key=preference)
    if exact := [group for group, _ in groups if group.miss is not None]:
        groups = [pair for pair in groups if any(_same_values(pair[0], other) for other in exact)]
    return [
        pair for at, pair in enumerate(groups) if not any(_same_values(pair[0], g) for g, _ in groups[:at])
    ]


def _sorted_probabilities(group: Group) -> Floats:
    values = np.nan_to_num(group.values).clip(-1e6, 1e6)
    if group.kind == "probabilities":
        return np.sort(values / np.maximum(values.sum(axis=1, keepdims=True), 1e-12), axis=1)
    return np.sort(softmax(values), axis=1)


def _same_values(first: Group, second: Group) -> bool:
    return first.values.shape == second.values.shape and _close(*map(_sorted_probabilities, (first, second)))


def _close(first: Floats, second: Floats) -> bool:
    return bool(np.mean((abs(first - second) > 0.011).any(axis=1)) < 0.02)


def _choose_score(context: GuessContext) -> RoleCandidate:
    soft = [
        name for name in context.ranges if scale_of(context, name) and _varies_like_a_score(context, name)
    ]
    units = [name for name in soft if scale_of(context, name) == "unit" or "%" in name]
    failure = None
    for strength in (3, 2, 1, 0):
        # An unnamed score must stand out: among many columns from 0 to 1, one would fit by luck.
        pool = soft if strength >= 2 else units if strength or len(units) <= 3 else []
        readings = [
            SingleScore(context, name).read() for name in pool if names.output_strength(name) == strength
        ]
        if strength >= 2:
            failure = failure or next((r for r in readings if r.is_impossible and _is_unit(r)), None)
        readings = [reading for reading in readings if _is_credible_score(context, reading, strength)]
        if readings:
            reading = _one_of(context, readings)
            return (
                reading
                if strength >= 2
                else reading.noting(_unsure_notice(reading.roles.outputs or (), "the score"))
            )
    if failure:
        return failure
    raise _no_outputs(context)


def _varies_like_a_score(context: GuessContext, name: str) -> bool:
    if is_named_label(context, name) or names.says_index(name) or names.says_loss(name):
        return False
    if names.says_of_true_class(name) or names.says_spread(name):
        return False
    is_called_score = "score" in names.words(name) and names.output_strength(name) >= 2
    return not context.is_whole(name) or names.says_probability(name) or is_called_score


def _is_credible_score(context: GuessContext, reading: RoleCandidate, strength: int) -> bool:
    """The less the name says, the more the values must."""
    roles = reading.roles
    if reading.is_impossible:
        return False
    if strength == 3 or (
        strength == 2 and (roles.predicted or names.says_logit((roles.outputs or ("",))[0]))
    ):
        return True
    if _is_unit(reading) and (strength == 2 or (strength == 1 and roles.predicted)):
        return True
    if not roles.label or (not strength and len(context.free) > 6):
        return False
    return skill(context, reading) > (0 if strength else 0.1)


def _is_unit(reading: RoleCandidate) -> bool:
    return not reading.roles.percent and reading.roles.output_kind != "positive_logit"


def _one_of(context: GuessContext, readings: list[RoleCandidate]) -> RoleCandidate:
    """Several scores may say the same, as a probability and the confidence made from it do."""
    readings = list(filter(_is_unit, readings)) or readings
    readings.sort(key=lambda reading: (bool(reading.question), reading.roles.output_kind == "top_confidence"))
    # In 'top1_prob, top2_prob', the first is the confidence.
    ranked = [reading for reading in readings if reading.roles.output_kind == "top_confidence"]
    if len(ranked) == len(readings):
        scores = np.nan_to_num([context.numbers((reading.roles.outputs or ("",))[0]) for reading in ranked])
        readings = [r for r, own in zip(ranked, scores, strict=True) if (own >= scores).all()] or readings
    if len(readings) > 1:
        first, *others = (read_outputs(context.sample, reading.roles).proba for reading in readings)
        if not all(other.shape == first.shape and _close(first, other) for other in others):
            raise _which_outputs([reading.roles.outputs or () for reading in readings])
    return readings[0]


def _refuse_regression(context: GuessContext, reading: RoleCandidate) -> None:
    if reading.roles.label or context.given.label is not None or len(reading.roles.outputs or ()) > 1:
        return
    for name in context.ranges:
        if is_named_label(context, name) and name.casefold() != "y" and name not in context.discrete:
            raise InputError(
                f"Column {quoted(name)} holds measurements and not classes. RED reviews classifiers, and no "
                "regressions. If the true class is in another column, set the label column."
            )


def _require_shared_classes(context: GuessContext, reading: RoleCandidate) -> None:
    roles = reading.roles
    if len(roles.classes or ()) < 2:
        raise InputError(
            f"{context.table.name} has only one class, {listed(roles.classes or ())}. "
            "RED needs two or more: export rows of every class."
        )
    if not (roles.label and roles.predicted) or roles.predicted_aliases or roles.class_aliases:
        return
    label, predicted = (list(context.classes_in(name)) for name in (roles.label, roles.predicted))
    matcher = ClassMatcher(label)
    if len(label) > 1 and predicted and all(matcher.find(value) is None for value in predicted):
        raise InputError(
            f"The labels in {quoted(roles.label)} ({listed(label)}) share no class with the predictions in "
            f"{quoted(roles.predicted)} ({listed(predicted)}). Write both in one coding, or set aliases."
        )


def _without_weka_numbers(context: GuessContext, reading: RoleCandidate) -> RoleCandidate:
    """Weka writes '1:setosa'. The number has served to match the outputs, and the class is 'setosa'."""
    roles = reading.roles
    values = [*(roles.classes or ()), *(context.classes_in(roles.predicted) if roles.predicted else ())]
    short = {value: match[1].strip("'") for value in values if (match := re.fullmatch(r"\d+:(.+)", value))}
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
        class_aliases={**(roles.class_aliases or {}), **short},
        predicted_aliases=None,
    )
    return replace(reading, roles=roles)


def _which_outputs(options: list[tuple[str, ...]]) -> AmbiguousInput:
    question = "The file holds more than one set of classifier outputs. Which should be reviewed?"
    return AmbiguousInput("outputs", question, {listed(columns, 4): columns for columns in sorted(options)})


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


def _ranked_notice(group: Group, column: str, predicted: str) -> Notice:
    return Notice(
        "outputs_sorted_by_rank",
        f"The probabilities in {listed(group.columns)} disagree with the prediction column "
        f"{quoted(predicted)}: {quoted(column)} is always the largest, so they are sorted by rank.",
        f"The prediction column wins, and {quoted(column)} is read as its confidence.",
        "Export each class's probability under its own name.",
        "warning",
    )


def _unsure_notice(columns: tuple[str, ...], what: str) -> Notice:
    return Notice(
        "outputs_guessed",
        f"{listed(columns)} was taken as the classifier's output ({what}), by how it agrees with the label.",
        "If it is a feature instead, every figure is wrong.",
        "Set the output columns if they are others.",
        "warning",
    )
