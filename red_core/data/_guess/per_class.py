"""Read a group of outputs, one for each class, with its prediction and label columns."""

from dataclasses import replace

import numpy as np

from red_core.data._cells.class_names import ClassMatcher, in_order
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.binding import bind, by_name
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.evidence import explained, is_cut_from, is_made_by_cut_off, same_partition
from red_core.data._guess.groups import Group
from red_core.data._guess.label import (
    Fit,
    choose_label,
    cut_off_notice,
    has_telling_values,
    is_named_label,
    is_named_prediction,
    label_candidates,
    label_strength,
)
from red_core.data._guess.names import LabelName
from red_core.data.roles import NO_COLUMN


def read_group(context: GuessContext, group: Group) -> RoleCandidate:
    def read(label: str) -> RoleCandidate:
        binding = bind(context, group, label, predicted)
        roles = replace(
            context.given,
            label=label,
            predicted=predicted,
            outputs=outputs,
            output_kind=group.kind,
            output_classes=dict(zip(group.keys, binding.classes, strict=True)),
            predicted_aliases=_aliases(context, group, predicted, binding.classes),
            classes=tuple(in_order(binding.classes)),
        )
        return RoleCandidate(roles, binding.notices, binding.question)

    in_file_order = tuple(filter(set(group.columns).__contains__, context.table.names))
    outputs = group.columns if group.in_cells else in_file_order
    candidates = label_candidates(context, *group.columns)
    given = context.given.predicted
    predicted = _prediction_column(context, group, candidates) if given is None else given
    others = [name for name in candidates if name != predicted]
    if predicted:  # a second coding of the prediction would pass for a label without mistakes
        others = [
            name for name in others if is_named_label(context, name) or not _follows(context, group, name)
        ]
    reading = choose_label(context, others, lambda name: _fit(context, group, name), read)
    if predicted or given is not None:
        return reading
    flags = (n for n in others if n != reading.roles.label and _fit(context, group, n) == Fit.SAME_VALUES)
    cuts = [name for name in flags if _is_cut(context, group, name) and not _follows(context, group, name)]
    return reading.noting(*map(cut_off_notice, cuts[:1]))


def _fit(context: GuessContext, group: Group, name: str) -> Fit:
    is_named = is_named_label(context, name)
    if not is_named and not _has_few_values(context, group, name):
        return Fit.NONE
    count = len(context.classes_in(name))
    # A feature of zeros and ones names two of ten classes, and is no label for that.
    is_varied = 2 * count > min(len(group.keys), len(context.sample) / 10)
    if (is_named or is_varied) and by_name(context, group, name)[1] > 0.5:
        return Fit.SAME_VALUES
    return Fit.SAME_COUNT if count == len(group.keys) else Fit.NONE


def is_credible(context: GuessContext, group: Group, reading: RoleCandidate) -> bool:
    """Shares that sum to one, one-hot features and several models' scores all look like outputs."""
    label, predicted = reading.roles.label, reading.roles.predicted
    is_named = _names_classes(context, group, reading)
    if group.is_hard:
        is_the_label = bool(label and _follows(context, group, label))
        return group.hint >= 2 or (is_named and not is_the_label and Agreement(context, reading).skill > 0)
    if group.miss is not None:
        return bool(group.hint or is_named or not label or predicted) or Agreement(context, reading).skill > 0
    # These sum to nothing in particular, so the rest of the table must vouch for them.
    if predicted and _follows(context, group, predicted):
        return True
    is_keyed = is_named or group.in_cells or any(all(map(str.isdigit, n)) for n in group.namings)
    if (
        group.kind == "logits"
        and (group.hint == 3 or context.given.output_kind)
        and (is_keyed or (not label and _has_negatives(group)))
    ):
        return True
    if not label or reading.question or len(context.classes_in(label)) <= 0.75 * len(group.keys):
        return False
    return (is_keyed or group.hint == 3) and _is_accurate(context, group, reading)


def is_vouched_for(context: GuessContext, group: Group, reading: RoleCandidate) -> bool:
    """By the rest of the table: the prediction follows these outputs, or they name its classes."""
    if reading.roles.predicted and _follows(context, group, reading.roles.predicted):
        return True
    is_numbered = any(all(map(str.isdigit, naming)) for naming in group.namings)
    return _names_classes(context, group, reading) and (group.hint >= 2 or not is_numbered)


def _names_classes(context: GuessContext, group: Group, reading: RoleCandidate) -> bool:
    columns = filter(None, (reading.roles.label, reading.roles.predicted))
    return any(by_name(context, group, name)[1] == 1 for name in columns)


def ranked_top(context: GuessContext, group: Group, predicted: str | None) -> str | None:
    """The column of the top confidence, if the columns hold ranks and not classes whatever their names."""
    rows = group.values[~np.isnan(group.values).any(axis=1)]
    if not predicted or group.in_cells or len(rows) < 10 or group.kind != "probabilities":
        return None
    order = np.argsort(-rows.mean(axis=0))
    levels = context.levels(predicted)
    if (np.diff(rows[:, order], axis=1) > 0).any() or len(levels.present) < 2:
        return None
    # A rare class can have a cut-off so low that its probability never comes first.
    top = group.values[:, order[0]]
    if (
        any(is_cut_from(-top, levels.lookup({value: 1}, 0) == 1) for value in levels.present[:2])
        and len(order) == 2
    ):
        return None
    return group.columns[order[0]]


def _has_negatives(group: Group) -> bool:
    return bool((group.values < 0).any())


def _has_few_values(context: GuessContext, group: Group, name: str) -> bool:
    """No more than the classes, and a few gaps or misspellings."""
    return context.sample[name].distinct <= len(group.keys) + 3


def _follows(context: GuessContext, group: Group, name: str) -> bool:
    """Whether the column is the largest output under other names."""
    if not _has_few_values(context, group, name):
        return False
    return same_partition(group.top[group.is_decided], context.levels(name).codes[group.is_decided])


def _prediction_column(context: GuessContext, group: Group, candidates: list[str]) -> str:
    labels = (
        [context.given.label]
        if context.given.label
        else [n for n in candidates if label_strength(context, n)]
    )
    label_values = {value for name in labels for value in context.levels(name).present}

    def standing(name: str) -> tuple[bool, bool, float, int]:
        levels = context.levels(name)
        is_first_rank = "1" in names.words(name) and not names.words(name) & {"2", "3"}
        kinship = sum(word in group.shared.casefold() for word in names.words(name) if len(word) > 2)
        agreement = round(explained(group.top + 1, levels.codes), 3)
        return not label_values.isdisjoint(levels.present), is_first_rank, agreement, kinship

    named = [
        name
        for name in context.discrete
        if name not in group.columns and is_named_prediction(context, name)
        if standing(name)[0] or by_name(context, group, name)[1] > 0.5 or _follows(context, group, name)
    ]
    found = named or [name for name in candidates if _is_unnamed_prediction(context, group, name, candidates)]
    return max(found, key=standing, default=NO_COLUMN)


def _is_unnamed_prediction(context: GuessContext, group: Group, name: str, candidates: list[str]) -> bool:
    """A column that echoes the outputs is the prediction, but only if another can be the label."""
    strength, is_two_faced = label_strength(context, name), names.may_say_predicted(name)
    if strength >= LabelName.GENERIC and not is_two_faced:
        return False
    follows = _follows(context, group, name)
    if not follows and not (
        (is_two_faced or (has_telling_values(context, name) and _is_cut(context, group, name)))
        and by_name(context, group, name)[1] == 1
    ):
        return False
    others = [other for other in candidates if other != name]
    has_truth = bool(context.given.label) or LabelName.EXPLICIT in (
        label_strength(context, o) for o in others
    )
    if not follows and not _is_cut(context, group, name):
        return has_truth and name.casefold() == "response"
    alternatives = (o for o in others if not (_follows(context, group, o) or _is_cut(context, group, o)))
    return has_truth or any(
        _fit(context, group, other) == Fit.SAME_VALUES
        or (len(group.keys) > 2 and context.classes_in(other).keys() == context.classes_in(name).keys())
        or label_strength(context, other) > strength
        for other in alternatives
    )


def _is_cut(context: GuessContext, group: Group, name: str) -> bool:
    """Whether the column is one of two outputs against a cut-off."""
    levels = context.levels(name)
    if len(group.keys) != 2 or len(levels.present) != 2:
        return False
    chosen = levels.lookup({levels.present[0]: 1}, 0) == 1
    is_cut = is_cut_from if names.may_say_predicted(name) else is_made_by_cut_off
    return any(is_cut(output, chosen) for output in group.values.T)


def _aliases(context: GuessContext, group: Group, predicted: str, classes: tuple[str, ...]) -> dict[str, str]:
    """A prediction column may count positions where the label has names, or the other way round."""
    aliases = context.predicted_aliases
    if not predicted or aliases:
        return aliases
    matcher, values = ClassMatcher(classes), context.classes_in(predicted)
    if all(matcher.find(value) is not None for value in values):
        return aliases
    spelled, coverage = by_name(context, group, predicted)
    if coverage == 1:
        return {value: name for value, name in zip(spelled, classes, strict=True) if value != name}
    levels, rows = context.levels(predicted), group.is_decided
    if _follows(context, group, predicted):
        for code in np.unique(levels.codes[rows]):
            usual = classes[np.bincount(group.top[rows & (levels.codes == code)]).argmax()]
            if levels.names[code] in values and levels.names[code] != usual:
                aliases.setdefault(levels.names[code], usual)
    return aliases


def _is_accurate(context: GuessContext, group: Group, reading: RoleCandidate) -> bool:
    position = {name: at for at, name in enumerate((reading.roles.output_classes or {}).values())}
    label = context.levels(str(reading.roles.label)).lookup(position)
    rows = label >= 0
    if not rows.any():
        return False
    accuracy, majority = np.mean(label[rows] == group.top[rows]), np.bincount(label[rows]).max() / rows.sum()
    return bool(accuracy > majority + 0.25 * (1 - majority))
