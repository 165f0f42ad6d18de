"""Tell when a file holds the same cases several times over, once for each model."""

import numpy as np
import pandas as pd

from red_core._utils.arrays import Ints
from red_core._utils.wording import listed, quoted
from red_core.data._build.outputs import Outputs
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import beyond_luck
from red_core.data.notices import Notice
from red_core.data.roles import Roles
from red_core.errors import AmbiguousInput

_MOST_MODELS = 50
_MOST_KEYS = 10
_FEWEST_CASES = 10
_Z_OF_A_DIFFERENCE = 4.0


def check_stacking(context: GuessContext, roles: Roles, outputs: Outputs) -> list[Notice]:
    """A column named for models is a question. A vaguer one, or one that accuracy varies by, is a warning."""
    if context.given.only_rows is not None:
        return []
    spoken_for = roles.assigned | set(context.given.features or ())
    columns = [name for name in context.table.names if name not in spoken_for]
    rows = np.flatnonzero(context.regular & (outputs.predicted >= 0))
    for name in sorted(columns, key=lambda name: not names.says_model(name)):
        if not 1 < context.sample[name].distinct <= min(_MOST_MODELS, len(rows) // _FEWEST_CASES):
            continue
        levels = context.table[name].levels.take(rows)
        sizes = list(levels.counts.values())
        is_named = names.says_model(name)
        if len(sizes) < 2 or sum(sizes) < len(rows) or (not is_named and min(sizes) < 0.8 * max(sizes)):
            continue
        parts = {value: rows[levels.lookup({value: 1}, 0) == 1] for value in levels.counts}
        if not (is_named or names.may_say_model(name) or _accuracy_varies(outputs, list(parts.values()))):
            continue
        if not _repeats_cases(
            context, [other for other in columns if other != name], outputs, list(parts.values())
        ):
            continue
        if is_named:
            raise _which_model(name, list(parts))
        return [_stacked_notice(name, list(parts))]
    return []


def _repeats_cases(context: GuessContext, others: list[str], outputs: Outputs, parts: list[Ints]) -> bool:
    """The parts have the same labels in the same order, or share the values of a column that names cases."""
    parts = sorted(parts, key=len)
    labels = [outputs.label[part][: len(parts[0])] for part in parts]
    if beyond_luck(labels[0] + 1) and all(np.array_equal(labels[0], other) for other in labels[1:]):
        return True
    varied = sorted(others, key=lambda name: -context.sample[name].distinct)[:_MOST_KEYS]
    for name in varied:
        keys = context.table[name].levels.codes.astype(np.int64) * (len(outputs.classes) + 1) + outputs.label
        first = pd.Index(keys[parts[0]]).unique()
        is_key = len(first) > max(_FEWEST_CASES, 0.8 * len(parts[0])) and len(
            np.unique(keys[parts[-1]])
        ) > 0.8 * len(parts[-1])
        if is_key and all(first.isin(keys[part]).mean() > 0.8 for part in parts[1:]):
            return True
    return False


def _accuracy_varies(outputs: Outputs, parts: list[Ints]) -> bool:
    right = [(outputs.label == outputs.predicted)[part][outputs.label[part] >= 0] for part in parts]
    if not all(map(len, right)):
        return False
    pooled, shares = np.concatenate(right).mean(), [part.mean() for part in right]
    spread = np.sqrt(2 * pooled * (1 - pooled) / min(map(len, right)))
    return bool(max(shares) - min(shares) > _Z_OF_A_DIFFERENCE * spread)


def _which_model(name: str, values: list[str]) -> AmbiguousInput:
    return AmbiguousInput(
        "only_rows",
        f"The file holds the same cases once for each value of {quoted(name)}. Which should be reviewed?",
        {value: {name: value} for value in values} | {"All rows together": {}},
    )


def _stacked_notice(name: str, values: list[str]) -> Notice:
    return Notice(
        "stacked_models",
        f"The same cases appear once for each value of {quoted(name)} ({listed(values)}).",
        "If these are different models, the figures describe a mixture of them.",
        "To review one, choose its rows: on the Data page, or with --only-rows.",
        "warning",
    )
