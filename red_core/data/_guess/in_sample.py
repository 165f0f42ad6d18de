"""Tell when the rows that a split calls 'train' have the classifier's outputs on its own training rows."""

from dataclasses import replace

import numpy as np

from red_core._utils.arrays import Bools
from red_core._utils.wording import counted, listed
from red_core.data._build.assemble import row_splits
from red_core.data._cells.table import Table
from red_core.data._guess.markers import says_training
from red_core.data.notices import Notice
from red_core.data.predictions import EVALUATE, FIT, Predictions


def guess_training_values(data: Predictions, table: Table) -> tuple[Predictions, list[Notice]]:
    """A 'train' split that is no more accurate than the rest has out-of-fold outputs, and is fitted on."""
    roles, held_out = data.roles, data.wrong[data.labelled & (data.split == EVALUATE)]
    if roles.training_values is not None or not roles.split:
        return data, []
    column = table[roles.split]
    fitted = column.levels.take(data.labelled & (data.split == FIT)).present
    values = tuple(value for value in fitted if says_training(column, value))
    wrong = data.wrong[data.labelled & (column.levels.lookup(dict.fromkeys(values, 1), 0) == 1)]
    is_flawless = len(held_out) > 0 and not wrong.any() and (1 - held_out.mean()) ** len(wrong) < 0.01
    if not (is_flawless or is_more_accurate(wrong, held_out)):
        return data, []
    notice = Notice(
        "in_sample_outputs",
        f"The classifier is right on {1 - wrong.mean():.1%} of the {counted(len(wrong), 'row')} marked "
        f"{listed(values)}, but on only {1 - held_out.mean():.1%} of the evaluation rows.",
        "They were taken as its training rows: their outputs are not used, and they count in no figure.",
        "If their outputs are out of fold, say that no value of the split marks training rows.",
    )
    roles = replace(roles, training_values=values)
    return replace(data, roles=roles, split=row_splits(table, roles)), [notice]


def is_more_accurate(wrong: Bools, held_out: Bools) -> bool:
    """Clearly so, and by a third of the mistakes."""
    if not len(wrong) or not held_out.any():
        return False
    pooled = (wrong.sum() + held_out.sum()) / (len(wrong) + len(held_out))
    spread = np.sqrt(pooled * (1 - pooled) * (1 / len(wrong) + 1 / len(held_out)))
    return bool(held_out.mean() - wrong.mean() > 2.33 * spread and held_out.mean() > 1.5 * wrong.mean())
