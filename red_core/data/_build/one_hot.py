"""A label that comes as one column of zeros and ones for each class, as Keras users export it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools
from red_core._utils.wording import listed, quoted
from red_core.data._cells.table import Table
from red_core.data._guess import names
from red_core.data.notices import Notice
from red_core.errors import InputError

MERGED_LABEL = "label (from one-hot)"

_SEPARATOR = re.compile(r"[ _.:=]+")
_SAYS_LABEL = re.compile(
    r"(y_?)?(true|truth|actual|label|target|gt|y|outcome|observed|gold)(_label|_class)?", re.IGNORECASE
)


def merge_one_hot_label(table: Table) -> tuple[Table, list[str]]:
    """The table with MERGED_LABEL added if that is its only label, and the columns that it was made from."""
    class_of = max(_label_families(table), key=len, default={})
    others = (name for name in table.names if name not in class_of)
    if not class_of or any(
        names.label_name(name) >= names.LabelName.GENERIC and not names.output_strength(name)
        for name in others
    ):
        return table, []
    flags = np.column_stack([_flags(table, name) for name in class_of])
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


def _label_families(table: Table) -> Iterator[dict[str, str]]:
    """Flags that share a prefix or a suffix, each with the class that the rest of its name gives."""
    families: dict[tuple[str, bool], dict[str, str]] = defaultdict(dict)
    for name in table.names:
        for cut in _SEPARATOR.finditer(name):
            if (start := name[: cut.start()]) and (end := name[cut.end() :]):
                families[start.casefold(), True][name] = end
                families[end.casefold(), False][name] = start
    outputs = [name for name in table.names if names.output_strength(name)]
    for (shared, is_prefix), members in families.items():
        says_label = bool(_SAYS_LABEL.fullmatch(shared))
        if len(members) < 2 or names.output_strength(shared) or not (says_label or outputs):
            continue
        if is_prefix and says_label:
            members = {name: part for name, part in members.items() if not names.output_strength(part)}
        if not says_label and not _each_has_an_output(members, outputs):
            continue
        class_of = {name: part for name, part in members.items() if _is_flag(table, name)}
        # Of 'prob1_outcome' and 'prob2_outcome', either is a plain label of two classes.
        if len(class_of) < 2 or (
            len(class_of) == 2 and set(class_of.values()) <= set(table.names) and says_label
        ):
            continue
        if says_label or _are_predicted(table, class_of, outputs):
            yield class_of


def _output_of(name: str, members: dict[str, str], outputs: list[str]) -> str | None:
    own = names.words(members[name])
    return min((o for o in outputs if o not in members and own < names.words(o)), key=len, default=None)


def _each_has_an_output(members: dict[str, str], outputs: list[str]) -> bool:
    # Numbers would match by chance: 'rooms_1' has nothing to do with 'prob_1'.
    return all(not part.isdigit() and _output_of(name, members, outputs) for name, part in members.items())


def _are_predicted(table: Table, class_of: dict[str, str], outputs: list[str]) -> bool:
    """Whether the outputs predict these flags, which neither are the prediction nor repeat a label."""
    flags = np.column_stack([_flags(table, name) for name in class_of]).argmax(axis=1)
    scores = np.column_stack([table[str(_output_of(name, class_of, outputs))].numbers for name in class_of])
    hits = np.nan_to_num(scores).argmax(axis=1) == flags
    if not np.bincount(flags).max() / len(flags) < hits.mean() < 0.995:
        return False
    classes = {part.casefold() for part in class_of.values()}
    return not any(
        {word.casefold() for word in table[name].words} == classes and not names.says_predicted(name)
        for name in table.names
        if table[name].kind == "category"
    )


def _flags(table: Table, name: str) -> Bools:
    return table[name].levels.lookup({"1": 1, "True": 1}, 0) == 1


def _is_flag(table: Table, name: str) -> bool:
    return table[name].is_whole and set(table[name].levels.present) <= {"0", "1", "False", "True"}
