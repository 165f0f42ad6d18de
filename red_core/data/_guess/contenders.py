"""Every set of columns that could be the classifier's outputs, each read with its prediction and label."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from red_core._utils.arrays import Floats
from red_core._utils.wording import listed, quoted
from red_core.data._build.outputs import softmax
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.groups import Group, find_groups
from red_core.data._guess.label import is_named_label
from red_core.data._guess.per_class import is_credible, is_vouched_for, ranked_top, read_group
from red_core.data._guess.single_score import SingleScore, class_named_in, scale_of
from red_core.data._guess.unnamed_prediction import read_score
from red_core.data.notices import Notice

VOUCHED = 4
"""The standing of outputs that other columns bear out. Below it, `names.output_strength` is the standing."""


@dataclass(frozen=True, eq=False)
class Contender:
    """`columns` include its other forms. It is not `is_sure` where nothing but the label speaks for it."""

    context: GuessContext
    reading: RoleCandidate
    standing: int
    is_sure: bool
    columns: frozenset[str]

    @cached_property
    def agreement(self) -> Agreement:
        return Agreement(self.context, self.reading)

    def repeats(self, other: "Contender") -> bool:
        return _close(self.agreement.top[:, None], other.agreement.top[:, None])


def group_contenders(context: GuessContext) -> list[Contender]:
    """Outputs for each class. Sets that have any sign of being a model's are rivals of one standing."""
    groups = _credible_groups(context)
    standing = {
        group: VOUCHED if is_vouched_for(context, group, reading) else group.hint for group, reading in groups
    }
    is_sas = any(name.startswith("P_") for group, _ in groups for name in group.columns)
    signed = [pair for pair in groups if standing[pair[0]]]
    bare = [pair for pair in groups if not standing[pair[0]]]
    return [
        Contender(
            context,
            _settled(context, group, reading),
            max(standing[other] for other, _ in part),
            group.miss is not None or group.hint == 3 or bool(context.given.output_kind),
            frozenset(name for other, _ in part for name in other.columns),
        )
        for part in (signed, bare)
        for group, reading in _distinct_groups(part)
        if not (is_sas and all(name.startswith("V_") for name in group.columns))  # a tree's validation shares
    ]


def score_contenders(context: GuessContext, others: list[Contender]) -> list[Contender]:
    """Lone scores that do not repeat the `others`. If none is credible, a named one that cannot be read."""
    taken = {name for other in others for name in other.columns if other.standing}
    soft = [n for n in context.ranges if n not in taken and scale_of(context, n)]
    soft = [name for name in soft if _varies_like_a_score(context, name)]
    units = [name for name in soft if scale_of(context, name) == "unit" or "%" in name]
    taken = {name for other in others for name in other.columns}
    found, failures = list[Contender](), list[Contender]()
    for strength in (3, 2, 1, 0):
        # An unnamed score must stand out: among many columns from 0 to 1, one would fit by luck.
        pool = soft if strength >= 2 else units if strength or (len(units) <= 3 and not found) else []
        pool = [name for name in pool if names.output_strength(name) == strength and name not in taken]
        read = [_score_contender(context, name, strength) for name in pool]
        failures += [c for c in read if strength >= 2 and c.reading.is_impossible and _is_unit(c.reading)]
        for contender in _best_forms([c for c in read if _is_credible_score(c, strength)]):
            if not any(map(contender.repeats, [*others, *found])):
                found.append(contender)
    return found or ([] if others else failures[:1])


def _score_contender(context: GuessContext, name: str, strength: int) -> Contender:
    score, reading = read_score(context, name)
    names_class = strength == 2 and class_named_in(name, list(reading.roles.classes or ()))
    standing = VOUCHED if strength and score.decides else 3 if names_class else strength
    return Contender(context, reading, standing, standing >= 2, frozenset([name]))


def _best_forms(scores: list[Contender]) -> list[Contender]:
    """A probability holds more than the confidence made from it. Of 'top1, top2', the first is that."""
    scores = [score for score in scores if _is_unit(score.reading)] or scores
    if scores and all(score.reading.roles.output_kind == "top_confidence" for score in scores):
        values = np.nan_to_num([score.context.numbers(min(score.columns)) for score in scores])
        scores = [score for score, own in zip(scores, values, strict=True) if (own >= values).all()] or scores
    return sorted(
        scores, key=lambda s: (bool(s.reading.question), s.reading.roles.output_kind == "top_confidence")
    )


def _settled(context: GuessContext, group: Group, reading: RoleCandidate) -> RoleCandidate:
    if context.given.output_classes:
        return read_group(context, group)
    predicted = reading.roles.predicted
    if predicted and (column := ranked_top(context, group, predicted)):
        ignored = (*(context.given.ignore or ()), *group.columns)
        given = replace(context.given, predicted=predicted, ignore=ignored, output_kind="top_confidence")
        reading = SingleScore(replace(context, given=given), column).read()
        return reading.noting(_ranked_notice(group, column, predicted))
    return reading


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


def _distinct_groups(groups: list[tuple[Group, RoleCandidate]]) -> list[tuple[Group, RoleCandidate]]:
    """Tools often write one classifier's outputs in several forms. This keeps the best form of each."""

    def preference(pair: tuple[Group, RoleCandidate]) -> tuple[bool, ...]:
        # Columns that name their classes beat a list that does not, and logits hold more than their softmax.
        group, reading = pair
        return bool(reading.question or reading.notices), group.in_cells, group.kind != "logits"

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


def _varies_like_a_score(context: GuessContext, name: str) -> bool:
    if is_named_label(context, name) or names.says_index(name) or names.says_loss(name):
        return False
    if names.says_of_true_class(name) or names.says_spread(name):
        return False
    is_called_score = "score" in names.words(name) and names.output_strength(name) >= 2
    return not context.is_whole(name) or names.says_probability(name) or is_called_score


def _is_credible_score(score: Contender, strength: int) -> bool:
    """The less the name says, the more the values must."""
    reading, roles = score.reading, score.reading.roles
    if reading.is_impossible:
        return False
    if strength == 3 or (
        strength == 2 and (roles.predicted or names.says_logit((roles.outputs or ("",))[0]))
    ):
        return True
    if _is_unit(reading) and (strength == 2 or (strength == 1 and roles.predicted)):
        return True
    if not roles.label or (not strength and len(score.context.free) > 6):
        return False
    return score.agreement.skill > (0 if strength else 0.1)


def _is_unit(reading: RoleCandidate) -> bool:
    return not reading.roles.percent and reading.roles.output_kind != "positive_logit"


def _ranked_notice(group: Group, column: str, predicted: str) -> Notice:
    return Notice(
        "outputs_sorted_by_rank",
        f"The probabilities in {listed(group.columns)} disagree with the prediction column "
        f"{quoted(predicted)}: {quoted(column)} is always the largest, so they are sorted by rank.",
        f"The prediction column wins, and {quoted(column)} is read as its confidence.",
        "Export each class's probability under its own name.",
        "warning",
    )
