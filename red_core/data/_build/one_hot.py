"""A label that comes as one column of zeros and ones for each class, as Keras users export it."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from red_core._utils.wording import listed, quoted
from red_core.data._cells.table import Table
from red_core.data._guess import names
from red_core.data.notices import Notice
from red_core.errors import InputError

MERGED_LABEL = "label (from one-hot)"

_PART = re.compile(
    r"((?:y_?)?(?:true|truth|actual|label|target|gt|y)(?:_label|_class)?)[ _.:=]+(.+)", re.IGNORECASE
)


def merge_one_hot_label(table: Table) -> tuple[Table, list[str]]:
    """The table with MERGED_LABEL added if that is its only label, and the columns that it was made from."""
    families: dict[str, dict[str, str]] = defaultdict(dict)
    for name in table.names:
        part = _PART.fullmatch(name)
        if part and not names.output_strength(name) and _is_flag(table, name):
            families[part[1].casefold()][name] = part[2]
    class_of = max(families.values(), key=len, default={})
    others = (name for name in table.names if name not in class_of)
    if len(class_of) < 2 or any(
        names.label_name(name) >= names.LabelName.GENERIC and not names.output_strength(name)
        for name in others
    ):
        return table, []
    flags = np.column_stack([table[name].numbers == 1 for name in class_of])
    counts = flags.sum(axis=1)
    if np.mean(counts == 1) < 0.9 or counts.max() > 1:
        # Unless each has an output of its own, they are several candidates for the label.
        if len(class_of) > 2 and all(
            any(c in n for n in table.names if names.output_strength(n)) for c in class_of.values()
        ):
            raise InputError(
                f"Rows of {table.name} can have several of the labels {listed(class_of)}. RED reviews one "
                "label at a time: set the label column to one of them, and the output column to its score."
            )
        return table, []
    label = pd.array(list(class_of.values()), dtype="str").take(
        np.where(counts == 1, flags.argmax(axis=1), -1), allow_fill=True
    )
    notice = Notice(
        "one_hot_label", f"Merged the one-hot columns {listed(class_of)} into {quoted(MERGED_LABEL)}."
    )
    frame = pd.concat([table.frame, pd.Series(label, name=MERGED_LABEL)], axis="columns")
    return replace(table, frame=frame, notices=(*table.notices, notice)), list(class_of)


def _is_flag(table: Table, name: str) -> bool:
    numbers = table[name].numbers if table[name].kind == "number" else np.array([2])
    return bool(np.isin(numbers[~np.isnan(numbers)], (0, 1)).all())
