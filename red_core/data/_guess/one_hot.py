"""A label that comes as one column of zeros and ones for each class, as Keras users export it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools
from red_core._utils.wording import listed, quoted
from red_core.data._cells.table import Table
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.classifier import guess_classifier
from red_core.data._guess.resolve import make_context
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN, Roles
from red_core.errors import AmbiguousInput, InputError

MERGED_LABEL = "label (from one-hot)"

_SEPARATOR = re.compile(r"[ _.:=]+")
_TRUTH = re.compile(r"(y_?)?(true|truth|actual|label|target|gt|y)(_label|_class)?")
_LIKE_TRUTH = ("outcome", "observed", "gold", "is", "")


@dataclass(frozen=True)
class _Family:
    """Flags that share a prefix or a suffix, each with the class that the rest of its name gives.

    A feature can be one-hot too. So a family is "named" only by a prefix such as 'true_'. Any other must
    have an output for each flag, and is "likely" or merely "possible" by its name.
    """

    class_of: dict[str, str]
    standing: Literal["named", "likely", "possible"]


def with_one_hot_label(table: Table, roles: Roles) -> tuple[Table, list[str]]:
    """The table with MERGED_LABEL added if that is its only label, and the columns that it was made from."""
    family = max(
        _families(table),
        key=lambda f: (f.standing == "named", f.standing == "likely", len(f.class_of)),
        default=None,
    )
    if family is None or _has_a_named_label(table, family) or not _is_one_hot(table, family):
        return table, []
    if family.standing != "named" and roles.label != MERGED_LABEL:
        if _has_a_plain_label(table, replace(roles, ignore=(*(roles.ignore or ()), *family.class_of))):
            return table, []
        if family.standing == "possible":
            question = f"Do the one-hot columns {listed(family.class_of)} hold the true class?"
            raise AmbiguousInput("label", question, {"Yes": MERGED_LABEL, "No, there is no label": NO_COLUMN})
    flags = _flags(table, family)
    codes = np.where(flags.sum(axis=1) == 1, flags.argmax(axis=1), -1)
    label = pd.array(list(family.class_of.values()), dtype="str").take(codes, allow_fill=True)
    finding = f"Merged the one-hot columns {listed(family.class_of)} into {quoted(MERGED_LABEL)}."
    frame = pd.concat([table.frame, pd.Series(label, name=MERGED_LABEL)], axis="columns")
    notices = (*table.notices, Notice("one_hot_label", finding))
    return replace(table, frame=frame, notices=notices), list(family.class_of)


def _families(table: Table) -> Iterator[_Family]:
    shared_by: dict[tuple[str, bool], dict[str, str]] = defaultdict(dict)
    for name in table.names:
        for cut in _SEPARATOR.finditer(name):
            if (start := name[: cut.start()]) and (end := name[cut.end() :]):
                shared_by[start.casefold(), True][name] = end
                shared_by[end.casefold(), False][name] = start
    outputs = [name for name in table.names if names.output_strength(name)]
    output_words = {word for name in outputs for word in names.words(name)}
    shared_by["", False] = {n: n for n in table.names if n not in outputs and names.words(n) <= output_words}
    for (shared, is_prefix), members in shared_by.items():
        if len(members) < 2 or names.output_strength(shared):
            continue
        if is_prefix and _TRUTH.fullmatch(shared):
            class_of = {n: part for n, part in members.items() if n not in outputs and _is_flag(table, n)}
            if len(class_of) > 1:
                yield _Family(class_of, "named")
        elif _are_predicted(table, members, outputs):
            is_likely = _TRUTH.fullmatch(shared) or shared in _LIKE_TRUTH
            yield _Family(members, "likely" if is_likely else "possible")


def _are_predicted(table: Table, class_of: dict[str, str], outputs: list[str]) -> bool:
    """Whether each is a flag with an output of its own, and together they are not the prediction itself."""
    # Of 'prob1_outcome' and 'prob2_outcome', either is a plain label of two classes.
    if len(class_of) == 2 and set(class_of.values()) <= set(outputs):
        return False
    columns = []
    for name, part in class_of.items():
        fitting = [
            output
            for output in outputs
            if output not in class_of and names.words(part) <= names.words(output)
        ]
        if not fitting or not _is_flag(table, name):
            return False
        columns.append(min(fitting, key=len))
    top = np.nan_to_num(np.column_stack([table[name].numbers for name in columns])).argmax(axis=1)
    marked = _flags(table, _Family(class_of, "possible")).argmax(axis=1)
    return bool(1 / len(columns) < np.mean(top == marked) < 1)


def _has_a_named_label(table: Table, family: _Family) -> bool:
    return any(
        names.label_name(name) >= names.LabelName.GENERIC and not names.output_strength(name)
        for name in table.names
        if name not in family.class_of
    )


def _has_a_plain_label(table: Table, roles: Roles) -> bool:
    context = make_context(table, roles)
    try:
        return Agreement(context, guess_classifier(context)[0]).tells_label
    except InputError:
        return False


def _is_one_hot(table: Table, family: _Family) -> bool:
    counts, class_of = _flags(table, family).sum(axis=1), family.class_of
    if np.mean(counts == 1) >= 0.9 and counts.max() <= 1:
        return True
    # Unless each has an output of its own, they are several candidates for the label.
    outputs = [name for name in table.names if names.output_strength(name)]
    is_multi_label = len(class_of) > 2 and all(any(c in name for name in outputs) for c in class_of.values())
    if is_multi_label and family.standing == "named":
        raise InputError(
            f"Rows of {table.name} can have several of the labels {listed(class_of)}. RED reviews one "
            "label at a time: set the label column to one of them, and the output column to its score."
        )
    return False


def _flags(table: Table, family: _Family) -> Bools:
    return np.column_stack(
        [table[name].levels.lookup({"1": 1, "True": 1}, 0) == 1 for name in family.class_of]
    )


def _is_flag(table: Table, name: str) -> bool:
    return table[name].is_whole and set(table[name].levels.present) <= {"0", "1", "False", "True"}
