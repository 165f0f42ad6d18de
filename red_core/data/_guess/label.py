"""Choose the label column, among those that the outputs could be predictions of."""

from collections.abc import Callable
from enum import IntEnum

from red_core._utils.wording import quoted
from red_core.data._cells.class_names import truth_value
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.evidence import same_partition
from red_core.data._guess.names import LabelName
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN
from red_core.errors import AmbiguousInput

_MOST_CHOICES = 12


class Fit(IntEnum):
    """How a column's values compare with the classes of the outputs."""

    NONE = 0
    SAME_COUNT = 1
    SAME_VALUES = 2


def label_strength(context: GuessContext, name: str, outputs: tuple[str, ...] = ()) -> LabelName:
    """By the name, and by the outputs' names, which often quote it: 'P (churn=yes)'."""
    # SAS writes the class that a row is From beside the one that it is put Into.
    target = name.removeprefix("F_")
    if context.table.find(f"F_{target}") and any(context.table.find(f"{into}_{target}") for into in "IU"):
        return LabelName.EXPLICIT
    strength, own = names.label_name(name), names.words(name)
    if strength == LabelName.TOPIC and "outcome" in own and quoted_column(context, name) in outputs:
        return LabelName.GENERIC
    is_quoted = own and outputs and all(own < names.words(output) for output in outputs[:3])
    if is_quoted and not any(word.isdigit() for word in own) and not names.output_strength(name):
        return max(strength, LabelName.GENERIC)
    return strength


def is_named_label(context: GuessContext, name: str) -> bool:
    return label_strength(context, name) >= LabelName.GENERIC


def is_named_prediction(context: GuessContext, name: str) -> bool:
    if name[:2] in ("I_", "U_"):
        return any(other.startswith((f"P_{name[2:]}", f"F_{name[2:]}")) for other in context.table.names)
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
        and not (names.says_correctness(name) and _is_flag(context, name))
    ]


def _is_flag(context: GuessContext, name: str) -> bool:
    """A column 'correct' that holds classes is the label. One that holds yes and no is a verdict."""
    values = context.levels(name).present
    return len(values) < 2 or all(truth_value(value) is not None for value in values)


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
    fits = {name: found for name in candidates if (found := fit(name))}
    for name in filter(names.says_correctness, candidates):
        if fits.get(name) == Fit.SAME_COUNT and len(context.classes_in(name)) == 2:
            del fits[name]  # a verdict in words of the user's own
    if not fits:
        return (
            read(max(named, key=strength.__getitem__)) if named else _by_verdicts(context, unlabelled, read)
        )
    ranked = sorted(fits, key=lambda n: (-fits[n], n in context.ranges, -strength[n], n.startswith("F_")))
    telling = [name for name in ranked if fits[name] == Fit.SAME_VALUES and has_telling_values(context, name)]
    strongest = max(strength[name] for name in ranked)
    if strongest < LabelName.GENERIC:
        reading = _by_data(context, {name: read(name) for name in ranked}, strength, telling, named)
        return _by_verdicts(context, reading, read) if reading.question else reading
    pool = [name for name in ranked if strength[name] == strongest]
    if not _all_alike(context, pool):
        telling = [name for name in telling if name in pool]
        return _by_data(context, {name: read(name) for name in pool}, strength, telling, named)
    others = [name for name in ranked if name not in pool]
    return _unless_outdone(context, read(pool[0]), others, telling, read)


def _unless_outdone(
    context: GuessContext,
    named: RoleCandidate,
    others: list[str],
    telling: list[str],
    read: Callable[[str], RoleCandidate],
) -> RoleCandidate:
    """A feature can be called 'class' or 'target'. It gives way to a column that the outputs do predict."""
    label = str(named.roles.label)
    if not others or label in telling or not (named.question or Agreement(context, named).is_unrelated):
        return named
    rivals = {name: Agreement(context, read(name)) for name in others}
    better = [name for name, rival in rivals.items() if rival.tells_label and rival.skill > 0]
    better.sort(key=lambda name: -rivals[name].skill)
    if not better or not (better[0] in telling or Agreement(context, named).is_unrelated):
        return named
    if better[0] in telling and len(better) == 1 and label_strength(context, label) < LabelName.EXPLICIT:
        return rivals[better[0]].reading.noting(_guess_notice(better[0], sure=False))
    return rivals[better[0]].reading.asking(_which_label([better[0], label, *better[1:]]))


def _by_verdicts(
    context: GuessContext, otherwise: RoleCandidate, read: Callable[[str], RoleCandidate]
) -> RoleCandidate:
    """A flag called 'correct' or 'match' is the label of a model that predicts just that."""
    for name in filter(names.says_correctness, context.discrete):
        if name == otherwise.roles.predicted or len(context.classes_in(name)) != 2:
            continue
        found = Agreement(context, read(name))
        if found.outputs is None or len(found.outputs.classes) != 2 or found.reading.question:
            continue
        # A verdict is mostly 'right' whichever class is predicted. A label mostly follows the prediction.
        sides = [found.right[found.judged & (found.outputs.predicted == side)] for side in (0, 1)]
        if found.tells_label and found.skill > 0 and all(len(side) and side.mean() > 0.5 for side in sides):
            return found.reading.noting(_guess_notice(name, sure=False))
    return otherwise


def _by_data(
    context: GuessContext,
    readings: dict[str, RoleCandidate],
    strength: dict[str, LabelName],
    telling: list[str],
    named: list[str],
) -> RoleCandidate:
    skills = {name: Agreement(context, reading).skill for name, reading in readings.items()}
    likely = telling or [name for name in readings if skills[name] > 0]
    likely = [name for name in likely if strength[name]] or likely
    # A better fit does not overrule a column that is called the label.
    passed_over = [name for name in named if name not in readings and not telling]
    if likely and _all_alike(context, likely) and not passed_over:
        return readings[likely[0]].noting(_guess_notice(likely[0], sure=bool(telling or strength[likely[0]])))
    ranked = sorted(readings, key=lambda name: (skills[name] <= 0, -strength[name], -skills[name]))
    return readings[ranked[0]].asking(_which_label([*passed_over, *ranked]))


def _which_label(ranked: list[str]) -> AmbiguousInput:
    choices = {name: name for name in ranked[:_MOST_CHOICES]} | {"None of these": NO_COLUMN}
    return AmbiguousInput("label", "Which column holds the true class?", choices)


def _all_alike(context: GuessContext, columns: list[str]) -> bool:
    return all(_same_column(context, columns[0], name) for name in columns[1:])


def _same_column(context: GuessContext, first: str, second: str) -> bool:
    one, other = context.levels(first), context.levels(second)
    # With the same values, a swap is another label, unless each flag is the outcome of an output of its own.
    if one.counts.keys() == other.counts.keys() and not all(
        quoted_column(context, n) for n in (first, second)
    ):
        return one.text().equals(other.text())
    return same_partition(one.codes, other.codes)


def quoted_column(context: GuessContext, label: str) -> str | None:
    """The column of numbers that a label is named after, as 'prob1_outcome' is after 'prob1'."""
    return next((name for name in context.ranges if label.startswith(f"{name}_")), None)


def has_telling_values(context: GuessContext, name: str) -> bool:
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


def cut_off_notice(name: str) -> Notice:
    return Notice(
        "possible_prediction",
        f"Column {quoted(name)} is the classifier's output against a cut-off other than a half.",
        "The most probable class was taken as the prediction.",
        "If that column is what the classifier decided, set it as the prediction column.",
        "warning",
    )
