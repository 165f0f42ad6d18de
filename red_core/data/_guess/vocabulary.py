"""The classes of a problem whose outputs do not list them: those of its label and prediction columns."""

import numpy as np

from red_core._utils.arrays import Floats
from red_core._utils.wording import paired, quoted
from red_core.data._cells.class_names import ClassMatcher, opposite
from red_core.data._cells.values import is_gap
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import pair_off
from red_core.data._guess.label import is_named_label
from red_core.data.notices import Notice


def share_values(context: GuessContext, predicted: str, label: str) -> bool:
    """Whether two columns could hold the same classes. A count from 0 to 50 is no label for 0 and 1."""
    ours, theirs = context.levels(predicted).present, context.levels(label).present
    if len(theirs) > max(2 * len(ours), len(ours) + 3) and not is_named_label(context, label):
        return False
    matcher = ClassMatcher(ours)
    return 2 * sum(matcher.find(value) is not None for value in theirs) > min(len(ours), len(theirs))


def classes_for(
    context: GuessContext, label: str, predicted: str, score: Floats
) -> tuple[list[str], dict[str, str], tuple[Notice, ...]]:
    """The classes, the aliases that bring the predictions to them, and what the user should know of those."""
    aliases, found = context.predicted_aliases, {}
    counts = context.classes_in(label) if label else dict.fromkeys(context.expected, 1)
    matcher = ClassMatcher(counts)
    if predicted:
        # A word such as 'None' is a class if the classifier gives it a score.
        scored = context.levels(predicted).take(~np.isnan(score)).counts
        values = [*context.classes_in(predicted), *filter(is_gap, scored)]
        if label and not aliases and any(matcher.find(value) is None for value in values):
            found = _translation(context, predicted, label, matcher)
            aliases = found
        for value in (aliases.get(value, value) for value in values):
            if matcher.find(value) is None:
                matcher.add(value)
    classes = matcher.classes
    if (
        not predicted
        and len(classes) > 2
        and sum(sorted(counts.values())[:-2]) <= 0.05 * sum(counts.values())
    ):
        classes = sorted(counts, key=counts.__getitem__)[-2:]  # a few stray labels in a binary problem
    if len(classes) == 1:
        named_none = [value for value in context.spellings(label or predicted) if value.casefold() == "none"]
        classes = [*classes, *filter(None, [opposite(classes[0]), *named_none])][:2]
    return classes or ["0", "1"], aliases, (_translation_notice(predicted, label, found),) if found else ()


def _translation(context: GuessContext, predicted: str, label: str, labels: ClassMatcher) -> dict[str, str]:
    """Predictions and labels in two codings, paired by how they go together. Empty if that is unclear."""
    ours, theirs = context.levels(predicted), context.levels(label)
    rows, columns = (side.lookup({v: at for at, v in enumerate(side.present)}) for side in (ours, theirs))
    known = (rows >= 0) & (columns >= 0)
    if not known.any():
        return {}
    together = np.zeros((len(ours.present), len(theirs.present)))
    np.add.at(together, (rows[known], columns[known]), 1)
    expected = np.outer(together.sum(axis=1), together.sum(axis=0)) / known.sum()
    excess = (together - expected) / np.sqrt(expected + 1)
    pairs = pair_off(excess)
    if len(pairs) < len(ours.present) or np.mean([excess[pair] for pair in pairs.items()]) < 2:
        return {}
    # Codings can overlap, as 0 to 9 and 1 to 10 do. Then the plain reading must be far worse.
    plain = [labels.find(value) for value in ours.present]
    as_labels = theirs.lookup({v: at for v in theirs.present if (at := labels.find(v)) is not None}, -2)
    agreeing = (
        ours.lookup({v: at for v, at in zip(ours.present, plain, strict=True) if at is not None}) == as_labels
    )
    if any(at is not None for at in plain) and sum(together[pair] for pair in pairs.items()) < max(
        3 * agreeing.sum(), known.sum() / 2
    ):
        return {}
    return {ours.present[row]: theirs.present[column] for row, column in pairs.items()}


def _translation_notice(predicted: str, label: str, aliases: dict[str, str]) -> Notice:
    return Notice(
        "classes_matched",
        f"{quoted(predicted)} and {quoted(label)} name the classes differently. They were matched by "
        f"how they agree: {paired(aliases.items())}.",
        "A wrong match would make every figure wrong.",
        "Check it, and set the prediction column's aliases if it is wrong.",
        "warning",
    )
