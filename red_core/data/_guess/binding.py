"""Decide which class each output column stands for."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from red_core._utils.arrays import Bools
from red_core._utils.wording import listed, paired, quoted
from red_core.data._cells.class_names import ClassMatcher, in_order, truth_value
from red_core.data._cells.values import canonical
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import CLEAR, affinities, lead, pair_off, ranks
from red_core.data._guess.groups import Group
from red_core.data._guess.label import quoted_column
from red_core.data.notices import Notice
from red_core.errors import AmbiguousInput, InputError

_NEGATIONS = frozenset({"no", "not", "non", "never", "without"})
_MOST_COMPARISONS = 10_000


@dataclass(frozen=True)
class Binding:
    """`classes` has one entry for each key of the group."""

    classes: tuple[str, ...]
    notices: tuple[Notice, ...] = ()
    question: InputError | None = None


def by_name(context: GuessContext, group: Group, column: str) -> tuple[tuple[str, ...], float]:
    """Each key's class as `column` spells it, and the share of that column's classes that have a key."""
    classes, matched = _match_names(group, context.spellings(column))
    return classes, min(1.0, matched / max(1, len(context.classes_in(column))))


def _match_names(group: Group, counts: dict[str, int]) -> tuple[tuple[str, ...], int]:
    best, best_fit = group.namings[0], (0, 0, 0)
    for naming in group.namings:
        keys, found = ClassMatcher(naming, headers=True), dict[int, str]()
        for value in sorted(counts, key=lambda value: (-counts[value], value)):
            if (position := keys.find(value)) is not None:
                found.setdefault(position, value)
        exact = len(found)
        found |= _named_within(naming, counts, found) if not group.in_cells else {}
        fit = len(found), exact, len(set(naming) & counts.keys())
        if fit > best_fit:
            best, best_fit = tuple(found.get(at, token) for at, token in enumerate(naming)), fit
    return best, best_fit[0]


def _named_within(naming: tuple[str, ...], values: Iterable[str], found: dict[int, str]) -> dict[int, str]:
    """Each class that is left, with the one output left that has it among further words: 'rise_move'."""
    left = {at: names.words(token) for at, token in enumerate(naming) if at not in found}
    wanted = [value for value in values if value not in found.values() and not value.isdigit()]
    if len(left) * len(wanted) > _MOST_COMPARISONS:
        return {}
    pairs = [
        (at, value)
        for value in wanted
        for at, words in left.items()
        if frozenset() < names.words(value) < words and not (words - names.words(value)) & _NEGATIONS
    ]
    uses = Counter(part for pair in pairs for part in pair)
    return {at: value for at, value in pairs if uses[at] == uses[value] == 1}


def _as_expected(group: Group, expected: tuple[str, ...]) -> Binding:
    classes, matched = _match_names(group, dict.fromkeys(expected, 1))
    if matched == len(classes):
        return Binding(classes)
    problem = f"The outputs ({listed(group.keys)}) do not name the detector's classes ({listed(expected)})."
    if len(expected) != len(classes):
        return Binding(classes, question=InputError(f"{problem} Export an output for each of them."))
    positions = _numbered(group) or range(len(expected))
    in_sequence = tuple(expected[position] for position in positions)
    choices = {_pairs(group, in_sequence): dict(zip(group.keys, in_sequence, strict=True))}
    return Binding(
        in_sequence, question=AmbiguousInput("output_classes", f"{problem} Which is which?", choices)
    )


def bind(context: GuessContext, group: Group, label: str, predicted: str) -> Binding:
    """By name where the names allow it. Otherwise by position or by the data, and never silently."""
    if context.given.output_classes:
        return Binding(_as_given(context, group))
    if context.expected:
        return _as_expected(group, context.expected)
    reference = label or predicted
    if not reference:
        return Binding(group.namings[0])
    named, coverage = by_name(context, group, reference)
    if len(named) == 2 and (own := quoted_column(context, reference)) in group.keys:
        sides = {truth_value(value): value for value in context.classes_in(reference)}
        if sides.keys() == {True, False}:  # 'prob2_outcome' is true where the class of 'prob2' came about
            return Binding(tuple(sides[key == own] for key in group.keys))
    is_numbered = _numbered(group) is not None
    # 'p1' beside the label 'yes' is only a convention, so the data gets a say.
    if coverage == 1 and (not is_numbered or len(named) > 2 or named in group.namings):
        return Binding(named)
    # A prediction column that is coded like the label shows the classes free of the classifier's mistakes.
    values = set(context.classes_in(reference))
    if predicted and (
        (decided := set(context.classes_in(predicted))) >= values or (len(decided) > 1 and decided < values)
    ):
        reference, values = predicted, values | decided
    in_sequence = named if coverage == 1 else _by_position(group, list(values))
    observed = _by_data(context, group, reference, list(values))

    def beats(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
        return lead(_hits(context, group, reference, first), _hits(context, group, reference, second)) > CLEAR

    if 0 < coverage < 1:
        # Some names match: either a label has no output, or the outputs count from 0 and the labels from 1.
        if not (is_numbered and in_sequence) or beats(named, in_sequence):
            return _partly_named(context, group, reference, named, observed)
        if len(values) != len(named) and not beats(in_sequence, named):
            return Binding(named)
    if in_sequence and is_numbered and not beats(observed, in_sequence):
        notice = _notice(group, in_sequence, "in the sorted order of the classes")
        return Binding(in_sequence, (notice,) if coverage < 1 else ())
    if _is_clear(context, group, reference, observed):
        how = f"by how they agree with column {quoted(reference)}"
        return Binding(observed, (_notice(group, observed, how, warn=reference == label),))
    question = AmbiguousInput(
        "output_classes",
        f"The names of the outputs ({listed(group.keys)}) do not match the classes in {quoted(reference)} "
        f"({listed(in_order(values))}), and the data does not settle it. Which class is which?",
        {
            _pairs(group, option): dict(zip(group.keys, option, strict=True))
            for option in filter(None, (observed, in_sequence, observed[::-1]))
        },
    )
    return Binding(observed, question=question)


def _partly_named(
    context: GuessContext, group: Group, column: str, named: tuple[str, ...], observed: tuple[str, ...]
) -> Binding:
    """An output that names no class of the rows may stand for a class that has no output."""
    hits, named_hits = (_hits(context, group, column, classes) for classes in (observed, named))
    if lead(hits, named_hits) <= CLEAR:
        return Binding(named)
    if _is_clear(context, group, column, observed):
        how = f"by how they agree with column {quoted(column)}"
        return Binding(observed, (_notice(group, observed, how, warn=True),))
    question = AmbiguousInput(
        "output_classes",
        f"Only some of the outputs ({listed(group.keys)}) name a class in {quoted(column)}. Which is which?",
        {_pairs(group, option): dict(zip(group.keys, option, strict=True)) for option in (observed, named)},
    )
    return Binding(observed, question=question)


def _as_given(context: GuessContext, group: Group) -> tuple[str, ...]:
    given = {key: canonical(name) for key, name in (context.given.output_classes or {}).items()}
    if not group.in_cells:
        given = {context.table.find(key) or key: name for key, name in given.items()}
    classes = tuple(given.get(key, "") for key in group.keys)
    if given.keys() != set(group.keys) or "" in classes or len(set(classes)) < len(classes):
        raise InputError(f"Give each of the outputs ({listed(group.keys, 12)}) a class of its own.")
    return classes


def _numbered(group: Group) -> list[int] | None:
    """Each key's position, where the keys count up from 0 or 1."""
    for naming in group.namings:
        if all(token.isascii() and token.isdigit() and len(token) < 9 for token in naming):
            first = min(map(int, naming))
            if first <= 1 and sorted(map(int, naming)) == list(range(first, first + len(naming))):
                return [int(token) - first for token in naming]
    return None


def _by_position(group: Group, values: list[str]) -> tuple[str, ...] | None:
    positions, ordered, count = _numbered(group), in_order(values), len(group.keys)
    if len(values) != count:
        for first in (0, 1):  # labels that count up, of which the file lacks some
            if set(values) <= set(sequence := [str(first + step) for step in range(count)]):
                ordered = sequence
                break
    if len(ordered) != count:
        return None
    if positions is None:
        rank = {token: at for at, token in enumerate(in_order(group.namings[0]))}
        positions = [rank[token] for token in group.namings[0]]
    return tuple(ordered[position] for position in positions)


def _by_data(context: GuessContext, group: Group, column: str, values: list[str]) -> tuple[str, ...]:
    """Pair each class with the output that is highest on its rows, compared with the other rows."""
    values = in_order(values)
    index = context.levels(column).lookup({value: at for at, value in enumerate(values)})
    rows = (index >= 0) & ~np.isnan(group.values).any(axis=1)
    affinity = affinities(group.values[rows], index[rows], len(values))
    class_of = {key: values[at] for at, key in pair_off(affinity).items()}
    spare = [token if token not in values else f"output {token}" for token in group.namings[0]]
    return tuple(class_of.get(at, name) for at, name in enumerate(spare))


def _hits(context: GuessContext, group: Group, column: str, classes: tuple[str, ...]) -> Bools:
    return context.levels(column).lookup({name: at for at, name in enumerate(classes)}, -2) == group.top


def _is_clear(context: GuessContext, group: Group, column: str, classes: tuple[str, ...]) -> bool:
    """Whether each output is clearly raised on its own class's rows, so that no swap would fit as well."""
    index = context.levels(column).lookup({name: at for at, name in enumerate(classes)})
    rows = (index >= 0) & ~np.isnan(group.values).any(axis=1)
    present, count = np.unique(index[rows]), int(rows.sum())
    if len(present) < 2:
        return False
    if count >= 2 * len(present) and _hits(context, group, column, classes)[rows].all():
        return True
    unclear = 0
    for at in present:
        own = index[rows] == at
        excess = (ranks(group.values[rows, at])[own] - (count + 1) / 2).sum()
        unclear += excess < CLEAR * np.sqrt(own.sum() * (~own).sum() * (count + 1) / 12)
    return unclear <= (len(present) == len(classes) > 2)  # the last class is what the others leave


def _pairs(group: Group, classes: tuple[str, ...]) -> str:
    return paired(zip(group.keys, classes, strict=True))


def _notice(group: Group, classes: tuple[str, ...], how: str, warn: bool = False) -> Notice:
    return Notice(
        "classes_matched",
        f"The outputs do not name the classes, so they were matched {how}: {_pairs(group, classes)}.",
        "A wrong match would make every figure wrong.",
        "Check it, and set the class of each output if it is wrong.",
        "warning" if warn else "info",
    )
