"""Choose the label column, among those that the outputs could be predictions of."""

from collections.abc import Callable
from enum import IntEnum

import numpy as np

from red_core._utils.wording import quoted
from red_core.data._build.outputs import read_outputs
from red_core.data._cells.class_names import truth_value
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.evidence import same_partition
from red_core.data._guess.names import LabelName
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN
from red_core.errors import AmbiguousInput, InputError

_MOST_CHOICES = 12


class Fit(IntEnum):
    """How a column's values compare with the classes of the outputs."""

    NONE = 0
    SAME_COUNT = 1
    SAME_VALUES = 2


def label_strength(context: GuessContext, name: str, outputs: tuple[str, ...] = ()) -> LabelName:
    """By the name, and by the outputs' names, which often quote it: 'P (churn=yes)'."""
    if name[:2] == "F_" and context.table.find(f"I_{name[2:]}"):  # SAS: classified From, and Into
        return LabelName.EXPLICIT
    strength, own = names.label_name(name), names.words(name)
    is_quoted = own and outputs and all(own < names.words(output) for output in outputs[:3])
    if is_quoted and not any(word.isdigit() for word in own) and not names.output_strength(name):
        return max(strength, LabelName.GENERIC)
    return strength


def is_named_label(context: GuessContext, name: str) -> bool:
    return label_strength(context, name) >= LabelName.GENERIC


def is_named_prediction(context: GuessContext, name: str) -> bool:
    if name[:2] == "I_":
        return any(other.startswith(f"P_{name[2:]}") for other in context.table.names)
    return (
        names.says_predicted(name) and not names.says_correctness(name) and not names.says_bookkeeping(name)
    )


def label_candidates(context: GuessContext, *taken: str) -> list[str]:
    excluded = set(taken)
    return [
        name
        for name in context.discrete
        if name not in excluded
        and not is_named_prediction(context, name)
        and not names.says_correctness(name)
    ]


def skill(context: GuessContext, reading: RoleCandidate) -> float:
    """The Brier skill of the outputs: above 0 where they beat the label's own class shares."""
    if reading.is_impossible:
        return -np.inf
    try:
        outputs = read_outputs(context.sample, reading.roles)
    except InputError:  # reported later, with the row's place in the whole file
        return -np.inf
    rows = (outputs.label >= 0) & (outputs.predicted >= 0)
    label, proba = outputs.label[rows], outputs.proba[rows]
    baseline = 1 - ((np.bincount(label) / max(1, len(label))) ** 2).sum()
    if not rows.any() or baseline < 1e-9:
        return -np.inf
    brier = ((proba**2).sum(axis=1) - 2 * proba[np.arange(len(label)), label] + 1).mean()
    return float(1 - brier / baseline)


def choose_label(
    context: GuessContext,
    candidates: list[str],
    fit: Callable[[str], Fit],
    read: Callable[[str], RoleCandidate],
) -> RoleCandidate:
    """`read` of the best candidate: by its name where that settles it, and otherwise by the data."""
    if context.given.label is not None:
        return read(context.given.label)
    unlabelled = read(NO_COLUMN)
    quoting = (unlabelled.roles.outputs or (), (unlabelled.roles.predicted or "",))
    strength = {name: max(label_strength(context, name, part) for part in quoting) for name in candidates}
    named = [name for name in candidates if strength[name] >= LabelName.GENERIC]
    fits = {name: found for name in named if (found := fit(name))}
    if fits:
        strongest = max(strength[name] for name in fits)
        fits = {name: found for name, found in fits.items() if strength[name] == strongest}
    else:
        fits = {name: found for name in candidates if (found := fit(name))}
    if not fits:
        return read(max(named, key=strength.__getitem__)) if named else unlabelled
    pool = sorted(fits, key=lambda name: (-fits[name], name in context.ranges, -strength[name]))
    if strength[pool[0]] >= LabelName.GENERIC and _all_alike(context, pool):
        return read(pool[0])
    telling = [name for name in pool if fits[name] == Fit.SAME_VALUES and _has_telling_values(context, name)]
    return _by_data(context, {name: read(name) for name in pool}, strength, telling, named)


def _by_data(
    context: GuessContext,
    readings: dict[str, RoleCandidate],
    strength: dict[str, LabelName],
    telling: list[str],
    named: list[str],
) -> RoleCandidate:
    skills = {name: skill(context, reading) for name, reading in readings.items()}
    likely = telling or [name for name in readings if skills[name] > 0]
    likely = [name for name in likely if strength[name]] or likely
    # A better fit does not overrule a column that is called the label.
    passed_over = [name for name in named if name not in readings and not telling]
    if likely and _all_alike(context, likely) and not passed_over:
        return readings[likely[0]].noting(_guess_notice(likely[0], sure=bool(telling or strength[likely[0]])))
    ranked = sorted(readings, key=lambda name: (-strength[name], -skills[name]))
    choices = {name: name for name in [*passed_over, *ranked][:_MOST_CHOICES]} | {"None of these": NO_COLUMN}
    question = AmbiguousInput("label", "Which column holds the true class?", choices)
    return readings[ranked[0]].asking(question)


def _all_alike(context: GuessContext, columns: list[str]) -> bool:
    return all(_same_column(context, columns[0], name) for name in columns[1:])


def _same_column(context: GuessContext, first: str, second: str) -> bool:
    one, other = context.levels(first), context.levels(second)
    if one.counts.keys() == other.counts.keys():  # with the same values, a swap is another label
        return one.text().equals(other.text())
    return same_partition(one.codes, other.codes)


def _has_telling_values(context: GuessContext, name: str) -> bool:
    """Many columns hold 0 and 1, or yes and no. Only the label holds 'setosa'."""
    return any(not value.isdigit() and truth_value(value) is None for value in context.levels(name).present)


def _guess_notice(name: str, sure: bool) -> Notice:
    return Notice(
        "label_guessed",
        f"Column {quoted(name)} was taken as the true class, because its values fit the outputs best.",
        "" if sure else "If it is a feature instead, every figure is wrong.",
        "Set the label column if it is another.",
        "info" if sure else "warning",
    )
