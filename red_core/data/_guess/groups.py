"""Find sets of columns that could be one output for each class.

Tools name such columns by one pattern around the class, as in 'P (y=cat)' or 'y_cat_PREDICTION'. So columns
that share a prefix and a suffix form a family, and the values then show which families are outputs.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import listed, quoted
from red_core.data._build.outputs import SLACK
from red_core.data._cells.class_names import ClassMatcher
from red_core.data._cells.paired_lists import holds_lists, parse_outputs, share_of_fractions
from red_core.data._cells.values import canonical
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data.roles import OutputKind
from red_core.errors import InputError

_BOUNDARY = re.compile(
    r"^|$|(?<=[\W_])|(?=[\W_])|(?<=\d)(?=\D)|(?<=\D)(?=\d)|(?<=[a-z])(?=[A-Z])|(?<=^[pPxX])"
)
_UNNAMED_ARRAY = re.compile(r"arr_\d+_ ")  # as np.savez calls one
_MOST_CLASS_LISTS = 20


@dataclass(frozen=True, eq=False)
class Group:
    """Outputs for each class, before it is known which class is which.

    Attributes:
        columns: The columns, or those whose cells hold lists or dicts.
        keys: The columns again, or the positions or keys within the cells.
        namings: Each way to cut a class name out of every key. The shortest comes first.
        values: (sample rows, keys).
        miss: The mean distance of a row's probabilities from summing to one, or None if they do not.
        hint: `names.output_strength` of `shared`.
        shared: What the names have in common.
    """

    columns: tuple[str, ...]
    keys: tuple[str, ...]
    namings: tuple[tuple[str, ...], ...]
    values: Floats
    kind: OutputKind
    miss: float | None
    hint: int
    shared: str

    @property
    def in_cells(self) -> bool:
        return self.keys != self.columns

    @cached_property
    def is_hard(self) -> bool:
        """Only zeros and ones, as in a one-hot feature."""
        return bool(np.isin(self.values[~np.isnan(self.values)], (0, 1)).all())

    @cached_property
    def top(self) -> Ints:
        """The position of each row's largest output, or -1."""
        filled = np.nan_to_num(self.values, nan=-np.inf, neginf=-np.inf)
        return np.where(np.isnan(self.values).all(axis=1), -1, filled.argmax(axis=1))

    @cached_property
    def is_decided(self) -> Bools:
        """The rows whose largest output is not tied, as it can be after rounding."""
        largest = self.values[np.arange(len(self.values)), self.top]
        return (self.values == largest[:, None]).sum(axis=1) == 1


def find_groups(context: GuessContext) -> list[Group]:
    """The best fits come first."""
    lists = [name for name in context.free if holds_lists(context.sample[name])]
    groups = [_paired_group(context, name, lists) or _cell_group(context, (name,)) for name in lists]
    class_lists, namings = _class_lists(context), defaultdict(list)
    for pattern, members in _families(context, list(context.ranges)).items():
        for columns in _subsets(context, members, class_lists, is_bare=not pattern.strip()):
            if len(columns) > 1:
                namings[tuple(sorted(columns))].append((pattern, members))
    groups += [_column_group(context, columns, found, forced=False) for columns, found in namings.items()]
    return sorted(
        filter(None, groups),
        key=lambda g: (g.miss is None, round(g.miss or 0, 6), *_breadth(g), g.columns),
    )


def _breadth(group: Group) -> tuple[int, int]:
    """A column of zeros fits any sum. It is a class only if it is named like the others."""
    return -len(group.shared) * (group.miss is not None), -len(group.keys)


def given_group(context: GuessContext, columns: tuple[str, ...]) -> Group:
    if len(columns) == 1 or (len(columns) == 2 and all(holds_lists(context.sample[n]) for n in columns)):
        lists = [name for name in context.table.names if holds_lists(context.sample[name])]
        columns = tuple(sorted(columns, key=lambda name: share_of_fractions(context.sample[name])))
        paired = _paired_group(context, columns[0], lists) if len(columns) == 1 else None
        group = paired or _cell_group(context, columns, forced=True)
    else:
        if text := [name for name in columns if context.sample[name].kind != "number"]:
            raise InputError(
                f"The outputs must be numbers, but {listed(text)} holds text. Choose other columns."
            )
        found = [item for item in _families(context, list(columns)).items() if len(item[1]) == len(columns)]
        group = _column_group(context, tuple(sorted(columns)), found, forced=True)
    if group is None:
        raise InputError(f"Column {quoted(columns[0])} holds no list of numbers. Choose other outputs.")
    return group


def _families(context: GuessContext, columns: list[str]) -> dict[str, dict[str, str]]:
    """For each pattern, with a space in place of the class, the class that each column names."""
    # SAS runs the target's name and the class together: P_BADyes, beside F_BAD or I_BAD.
    targets = [name[2:] for name in context.table.names if name[:2] in ("F_", "I_")][:2]
    targets += [name for name in context.table.names if name not in context.ranges][:50]
    glued = {f"p_{target}".casefold() for target in targets}
    cuts = {
        name: sorted(
            {match.start() for match in _BOUNDARY.finditer(name)}
            | names.glued_cuts(name)
            | {len(start) for start in glued if name.casefold().startswith(start)}
        )
        for name in columns
    }
    prefixes = Counter(name[:at].casefold() for name in columns for at in cuts[name])
    suffixes = Counter(name[at:].casefold() for name in columns for at in cuts[name])
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in columns:
        ends = [at for at in cuts[name] if suffixes[name[at:].casefold()] > 1]
        for start in (at for at in cuts[name] if prefixes[name[:at].casefold()] > 1):
            for end in ends:
                if name[start:end].strip():
                    families[name[:start].casefold(), name[end:].casefold()][name] = canonical(
                        name[start:end]
                    )
    return {
        f"{min(members)[: len(prefix)]} {min(members)[len(min(members)) - len(suffix) :]}": members
        for (prefix, suffix), members in families.items()
        if len(members) > 1
    }


def _class_lists(context: GuessContext) -> list[ClassMatcher]:
    """The values of the columns that most look like a label or a prediction."""
    named = [name for name in context.discrete if names.label_name(name) or names.says_predicted(name)]
    text = [name for name in context.discrete if name not in context.ranges]
    given = filter(None, [context.given.label, context.given.predicted])
    lists = dict.fromkeys(tuple(context.levels(name).counts) for name in [*given, *named, *text][:200])
    return [ClassMatcher(values, headers=True) for values in list(lists)[:_MOST_CLASS_LISTS]]


def _subsets(
    context: GuessContext, members: dict[str, str], class_lists: list[ClassMatcher], is_bare: bool
) -> Iterator[list[str]]:
    """A family can have strays, such as 'proba_percentile' or 'Model (error)'."""
    yield [name for name, token in members.items() if token.isdigit()]
    units = [name for name in members if context.in_unit_range(name)]
    if is_bare:
        units = [name for name in units if not context.is_whole(name)]
        yield _summing_to_one(context, units)
        if units and _miss(_matrix(context, units).clip(-2, 2)) is not None:
            yield units
    else:
        yield list(members)
        yield units
    for classes in class_lists:
        matched = [name for name, token in members.items() if classes.find(token) is not None]
        yield matched
        if matched and set(units) - set(matched) and len(matched) >= len(classes.classes) - 1:
            # The columns of classes that no row has fit into what the others leave.
            room = 1.02 - _matrix(context, matched).clip(-2, 2).sum(axis=1)
            yield list({*matched, *(name for name in units if not (context.numbers(name) > room).any())})


def _summing_to_one(context: GuessContext, columns: list[str]) -> list[str]:
    """Columns whose names have nothing in common: the weights that make them sum to one pick them out."""
    if not 2 < len(columns) <= min(200, len(context.sample) // 2):
        return []
    values = _matrix(context, columns)
    values = values[(abs(values) < 2).all(axis=1)]
    weights = np.linalg.lstsq(values, np.ones(len(values)), rcond=None)[0]
    return [name for name, weight in zip(columns, weights, strict=True) if abs(weight - 1) < SLACK]


def _matrix(context: GuessContext, columns: list[str] | tuple[str, ...]) -> Floats:
    return np.column_stack([context.numbers(name) for name in columns])


def _column_group(
    context: GuessContext, columns: tuple[str, ...], found: list[tuple[str, dict[str, str]]], forced: bool
) -> Group | None:
    namings = {tuple(members[name] for name in columns) for _, members in found}
    ordered = sorted(
        (naming for naming in namings if len(set(naming)) == len(naming)),
        key=lambda naming: (len("".join(naming)), naming),
    )
    shared = max((pattern for pattern, _ in found), key=len)
    group = _classified(context, columns, _matrix(context, columns), shared, forced)
    return group and replace(group, namings=tuple(ordered) or (columns,))


def _paired_group(context: GuessContext, scores: str, lists: list[str]) -> Group | None:
    """Scores whose classes another column lists row by row, as Hugging Face's pipelines sort them."""
    if share_of_fractions(context.sample[scores]) < 0.2:
        return None
    # The list that goes with sorted scores is the one whose order varies.
    for classes in sorted(lists, key=lambda name: -context.sample[name].distinct):
        if classes != scores and share_of_fractions(context.sample[classes]) < 0.2:
            group = _cell_group(context, (classes, scores))
            if group and (group.top >= 0).mean() > 0.5 and _lists_classes(context, classes, group.keys):
                return group
    return None


def _lists_classes(context: GuessContext, name: str, keys: tuple[str, ...]) -> bool:
    """As opposed to the words of a text, which can have a score each too."""
    if names.label_name(name) or names.says_predicted(name) or "top" in names.words(name):
        return True
    known = ClassMatcher(keys)
    lists = (classes.classes for classes in _class_lists(context))
    return any(2 * sum(known.find(value) is not None for value in values) > len(keys) for values in lists)


def _cell_group(context: GuessContext, columns: tuple[str, ...], forced: bool = False) -> Group | None:
    name = columns[-1]
    if not forced and not any(letter.isdigit() for letter in context.sample[name].words[0]):
        return None
    try:
        vectors = parse_outputs([context.sample[part] for part in columns])
        filled = ~np.isnan(vectors.values)
        if len(vectors.keys) < 2 or not filled.any():
            return None
        keys, values = vectors.keys, vectors.values
        if (
            vectors.named and context.sample is not context.table
        ):  # a rare class may be missing from the sample
            keys = parse_outputs([context.table[part] for part in columns]).keys
            values = np.full((len(values), len(keys)), np.nan)
            values[:, np.searchsorted(keys, vectors.keys)] = vectors.values
    except InputError:  # too long a list to be outputs
        if forced:
            raise
        return None
    is_top_few = vectors.named and not filled[filled.any(axis=1)].all()
    usable = (
        np.where(filled.any(axis=1, keepdims=True), np.nan_to_num(values), np.nan) if is_top_few else values
    )
    group = _classified(context, columns, usable, name, forced or vectors.named)
    return group and replace(group, keys=tuple(keys), namings=(tuple(keys),))


def _classified(
    context: GuessContext, columns: tuple[str, ...], values: Floats, shared: str, forced: bool
) -> Group | None:
    """None if nothing suggests outputs. `shared` is what the names have in common."""
    hint, rows = names.output_strength(shared), values[~np.isnan(values).any(axis=1)].clip(-1e6, 1e6)
    if not len(rows):
        return None
    lows, highs = rows.min(axis=1), rows.max(axis=1)
    is_positive = np.mean(lows >= -SLACK) > 0.95
    kind: OutputKind = "probabilities"
    miss = None
    if np.mean(highs <= 1e-3) > 0.95:
        kind, miss = "log_probabilities", _miss(np.exp(rows.clip(max=1)))
    elif is_positive:
        miss = _miss(rows / 100 if np.median(highs) > 1 + SLACK else rows)
    if miss is None:
        is_share = is_positive and (names.says_probability(shared) or np.mean(highs <= 1 + SLACK) > 0.95)
        kind = "probabilities" if is_share and not names.says_logit(shared) else "logits"
        if kind == "logits" and is_positive and not names.says_logit(shared):
            hint = min(hint, 2)
        if (np.floor(rows) == rows).all() and not forced:  # such as several models' predicted classes
            return None
        # Under bare class names, logits show themselves by their negative values.
        is_unnamed = names.words(shared) <= {"class", "label", "c"} or _UNNAMED_ARRAY.fullmatch(shared)
        is_bare = is_unnamed and (is_share or not is_positive)
        if not (forced or hint >= 2 or is_bare or context.given.output_kind):
            return None
    return Group(columns, columns, (), values, context.given.output_kind or kind, miss, hint, shared)


def _miss(proba: Floats) -> float | None:
    """Rounding each of K probabilities to two places moves their sum by about 0.003 times the root of K."""
    distance = abs(proba.sum(axis=1) - 1)
    close = distance <= min(SLACK, 0.011 + 0.008 * proba.shape[1] ** 0.5)
    return (
        float(distance.clip(max=SLACK).mean())
        if close.mean() >= (0.9 if len(close) >= 10 else 0.75)
        else None
    )
