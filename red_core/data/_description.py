"""What was understood of a file, in words and as data. All text is plain, never markup."""

from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats
from red_core._utils.wording import counted, listed, paired, quoted
from red_core.data._cells.class_names import in_order
from red_core.data._cells.column import Column, Style
from red_core.data._checks.whole_file import FEW_MISTAKES
from red_core.data.predictions import ADVERSARIAL, EVALUATE, FIT, OOD, REGULAR, Predictions
from red_core.data.roles import SINGLE_COLUMN_ROLES, Roles

OUTPUT_KIND_WORDS = {
    "probabilities": "A probability for each class",
    "logits": "A logit for each class",
    "log_probabilities": "A log-probability for each class",
    "positive_probability": "The probability of the positive class",
    "positive_logit": "The logit of the positive class",
    "top_confidence": "The confidence in the predicted class",
}
_ROLE_WORDS = {
    "label": "True class",
    "predicted": "Predicted class",
    "id": "Id",
    "split": "Split",
    "row_type": "Row type",
    "origin": "Origin of marked rows",
    "own_score": "Your own score",
    "time": "Time",
}


def describe(data: Predictions) -> str:
    """Such as "3,467 rows, 4 classes, 70.9% accurate, probabilities in 'VF', 'F', 'M' and 'L'." """
    accuracy = "no labels" if data.accuracy is None else f"{data.accuracy:.1%} accurate"
    classes = counted(len(data.classes), "class", "classes")
    rows = counted(len(data), "row")
    if (only := data.roles.only_rows) and not data.has_outputs.all():
        rows = f"{int(data.has_outputs.sum()):,} of {rows} ({paired(only.items())})"
    return f"{rows}, {classes}, {accuracy}, {_outputs_in_words(data.roles)}."


def details(data: Predictions) -> list[str]:
    """The rest of what was understood, a sentence at a time."""
    roles, features = data.roles, list(data.features.columns)
    decided = f"column {quoted(roles.predicted)}" if roles.predicted else "the most probable class"
    truth = f"The true class is in {quoted(roles.label)}" if roles.label else "There is no label column"
    lines = [f"{truth}, and the prediction is {decided}."]
    if features:
        lines.append(f"{counted(len(features), 'feature')}: {listed(features)}.")
    if data.training is not None:
        lines.append(
            f"RED also learns from {counted(data.training.count, 'training row')}: {data.training.source}."
        )
    if data.time is not None and roles.time:
        lines.append(_time_in_words(data, roles.time, data.time))
    if data.groups is not None:
        count = len(np.unique(data.groups[data.kind == REGULAR]))
        lines.append(f"Some rows belong together, which leaves {counted(count, 'separate group')}.")
    if (data.split == EVALUATE).any():
        fit, evaluated = (int((data.labelled & (data.split == side)).sum()) for side in (FIT, EVALUATE))
        source = f"Column {quoted(roles.split)}" if roles.split else "The second file"
        lines.append(f"{source} leaves {counted(fit, 'row')} to fit on and {evaluated:,} to evaluate on.")
    marked = [
        counted(count, f"{word} row")
        for kind, word in ((OOD, "out-of-distribution"), (ADVERSARIAL, "adversarial"))
        if (count := int((data.kind == kind).sum()))
    ]
    if marked:
        lines.append(f"The accuracy leaves out {' and '.join(marked)}.")
    return lines


class Advice(NamedTuple):
    need: Literal["labels", "inputs", "training"]
    words: str


def what_would_help(data: Predictions) -> Advice:
    """The one thing that would do most for this file."""
    mistakes = int(data.wrong.sum())
    more_labels = (
        f"More labelled rows. RED learns from mistakes and is measured on them, and there are {mistakes:,}."
    )
    if mistakes < FEW_MISTAKES:
        return Advice("labels", more_labels)
    if not data.features.shape[1]:
        return Advice(
            "inputs",
            "The classifier's inputs: its features, its text or its embeddings. From the outputs alone, RED "
            "seldom beats the confidence by much.",
        )
    if data.training is None and data.classifier is None:
        return Advice(
            "training",
            "The rows that the classifier was trained on. Their features and labels are enough, and give RED "
            "a better second opinion.",
        )
    return Advice("labels", more_labels)


def column_table(data: Predictions) -> pd.DataFrame:
    """Each column with its role, and its class or its kind."""
    roles = data.roles
    known: dict[str, tuple[str, str]] = {
        name: ("Feature", kind) for name, kind in (roles.feature_kinds or {}).items()
    }
    known |= {getattr(roles, role): (_ROLE_WORDS[role], "") for role in SINGLE_COLUMN_ROLES}
    known |= dict.fromkeys(roles.group_by or (), ("Groups rows", ""))
    known |= {name: ("Chooses rows", quoted(value)) for name, value in (roles.only_rows or {}).items()}
    class_of = roles.output_classes or {}
    for name in roles.outputs or ():
        single = class_of.get(name, roles.positive_class) if not roles.outputs_in_cells else None
        whole = f"classes {listed(class_of.values())}" if class_of else "confidence in the predicted class"
        known[name] = ("Output", f"class {quoted(single)}" if single else whole)
    rows = [(name, *known.get(name, ("Not used", ""))) for name in data.table.columns]
    return pd.DataFrame(rows, columns=["Column", "Role", "Read as"])


def class_of_values(data: Predictions, role: Literal["label", "predicted"]) -> dict[str, str]:
    """Each value of that column, with the class that it was read as, or "" for none."""
    name = getattr(data.roles, role)
    rows = data.has_outputs & (data.kind == REGULAR)
    levels, classes = Column(name, data.table[name], Style()).levels.take(rows), (*data.classes, "")
    codes, first = np.unique(levels.codes, return_index=True)
    read_as = dict(zip((levels.names[code] for code in codes), getattr(data, role)[rows][first], strict=True))
    return {value: classes[read_as[value]] for value in in_order(levels.counts)}


def preview(data: Predictions, rows: int = 20, columns: int = 60) -> pd.DataFrame:
    """The first rows as text. In a wide table, the columns with a role of their own are sure to be shown."""
    roles = data.roles
    first = [*(getattr(roles, role) for role in SINGLE_COLUMN_ROLES), *(roles.outputs or ())[: columns // 3]]
    shown = set(list(dict.fromkeys(filter(None, [*first, *data.table.columns])))[:columns])
    return (
        data.table.head(rows)[[name for name in data.table.columns if name in shown]].astype("str").fillna("")
    )


def summary(data: Predictions) -> dict[str, Any]:
    """What `red-review inspect --json` prints."""
    roles, texts = data.roles, data._features_of_kind("text")
    return {
        "rows": len(data),
        "classes": list(data.classes),
        "accuracy": data.accuracy,
        "label_column": roles.label or None,
        "predicted_column": roles.predicted or None,
        "time_column": roles.time or None,
        "group_columns": list(roles.group_by or ()),
        "feature_columns": [name for name in data.features.columns if name not in texts],
        "text_columns": texts,
        "training_rows": 0 if data.training is None else data.training.count,
        "would_help": what_would_help(data).need,
        "output_kind": roles.output_kind,
        "output_columns": list(roles.outputs or ()),
        "labelled_rows": int(data.labelled.sum()),
        "mistakes": int(data.wrong.sum()),
        "notices": [str(notice) for notice in data.notices],
        "notice_codes": [notice.code for notice in data.notices],
        "roles": roles.to_json(),
    }


def _time_in_words(data: Predictions, name: str, time: Floats) -> str:
    span = ""
    if name in data.table.columns:
        first, last = (
            quoted(str(data.table[name].iloc[int(at(time))])) for at in (np.nanargmin, np.nanargmax)
        )
        span = f", from {first} to {last}"
    gaps = int(np.isnan(time[data.kind == REGULAR]).sum())
    missing = f" It is missing in {counted(gaps, 'row')}." if gaps else ""
    return f"The time is in {quoted(name)}{span}, and is no feature.{missing}"


def _outputs_in_words(roles: Roles) -> str:
    columns, positive = listed(roles.outputs or ()), quoted(roles.positive_class or "")
    what = {
        "positive_probability": f"the probability of class {positive}",
        "positive_logit": f"the logit of class {positive}",
        "top_confidence": "the confidence in the predicted class",
        "log_probabilities": "log-probabilities",
    }
    return f"{what.get(roles.output_kind or '', roles.output_kind)} in {columns}"
