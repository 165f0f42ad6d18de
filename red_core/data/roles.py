"""Which column means what."""

import reprlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, Self, get_args

from red_core.data._features import FEATURE_KINDS
from red_core.errors import InputError

OutputKind = Literal[
    "probabilities", "logits", "log_probabilities", "positive_probability", "positive_logit", "top_confidence"
]
OUTPUT_KINDS: tuple[OutputKind, ...] = get_args(OutputKind)

NO_COLUMN = ""
"""In a field that names one column: there is none, so do not guess."""


@dataclass(frozen=True)
class Roles:
    """Column roles. As an override, set only what was guessed wrongly: a field left at None is guessed.

    `Predictions.roles` is resolved. It guesses nothing, so it reads another file in the same way, and that
    file may lack the columns that scoring does not need.

    Attributes:
        label: The true class.
        predicted: The class that the classifier decided on. Without it, the most probable class.
        outputs: A column for each class, or one column that holds a score, a list or a dict, or a column
            with lists of classes and then one with their scores.
        output_kind: What the outputs are.
        output_classes: The class of each output column, of each position ("0", "1", ...) in a list, or of
            each key in a dict.
        positive_class: The class that a single probability or logit speaks for.
        percent: Whether a single probability or confidence runs from 0 to 100.
        class_aliases: Other spellings in the label and prediction columns, each with its class.
        predicted_aliases: The same for the prediction column alone, where it is coded unlike the label.
        features: The classifier's inputs. A column named here is used even if it looks like a leak.
        ignore: Columns to keep for display and export only.
        feature_kinds: How to read each feature. Dates become days since 1970-01-01.
        id: Names a row. Rows that share an id are fitted and held out together.
        join_on: The column that joins a separate outputs file. NO_COLUMN joins by position.
        split: Assigns rows to fitting or evaluation.
        evaluate_values: The values of `split` that mark evaluation rows. All other rows are fit rows.
        row_type: Marks rows as regular, ood or adversarial.
        origin: Says where each marked row came from.
        own_score: The user's own detection score.
        own_score_high_means: Whether a high `own_score` means that the prediction is right or wrong.
        decimal: The decimal mark, for columns whose values leave it open, as 1,234 does.
        day_first: Whether 01/02/2024 is in February, for columns whose values leave it open.
        classes: The classes that the classifier can predict. Set by the reader alone.
        time: When each prediction was made. It is no feature, and rows are evaluated in its order.
        group_by: Further columns that name a repeated entity, such as a patient or a file. Rows that share
            a value in one are fitted and held out together.
        known: Features that are known at prediction time, although they tell the label almost perfectly.
            By default, those that you list in `features`.
        training_values: The values of `split` that mark the classifier's own training rows. Their outputs
            are not used. By default 'train', if the classifier is clearly more accurate there.
        evidence: Another model's outputs, to use as features beside those that are guessed.
        other_outputs: The columns that could serve as `evidence`. Set by the reader alone.
        only_rows: The value that a column must have, such as {"model": "svm"} where several models' rows
            are stacked. Other rows stay in the exports, without a score. {} takes every row.

    Example:
        >>> list(read_predictions("predictions.csv", roles=Roles(ignore=["x3"])).features)
        ['x0', 'x1', 'x2']
    """

    label: str | None = None
    predicted: str | None = None
    outputs: tuple[str, ...] | None = None
    output_kind: OutputKind | None = None
    output_classes: dict[str, str] | None = None
    positive_class: str | None = None
    percent: bool | None = None
    class_aliases: dict[str, str] | None = None
    predicted_aliases: dict[str, str] | None = None
    features: tuple[str, ...] | None = None
    ignore: tuple[str, ...] | None = None
    feature_kinds: dict[str, str] | None = None
    id: str | None = None
    join_on: str | None = None
    split: str | None = None
    evaluate_values: tuple[str, ...] | None = None
    row_type: str | None = None
    origin: str | None = None
    own_score: str | None = None
    own_score_high_means: Literal["right", "wrong"] | None = None
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    classes: tuple[str, ...] | None = None
    time: str | None = None
    group_by: tuple[str, ...] | None = None
    known: tuple[str, ...] | None = None
    training_values: tuple[str, ...] | None = None
    evidence: tuple[str, ...] | None = None
    other_outputs: tuple[str, ...] | None = None
    only_rows: dict[str, str] | None = None

    def __post_init__(self) -> None:
        for name in _LIST_ROLES:
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(map(str, value)))
        _require_one_of("output_kind", self.output_kind, OUTPUT_KINDS)
        _require_one_of("own_score_high_means", self.own_score_high_means, ("right", "wrong"))
        _require_one_of("decimal", self.decimal, (".", ","))
        for kind in (self.feature_kinds or {}).values():
            _require_one_of("feature_kinds", kind, list(FEATURE_KINDS))

    def __repr__(self) -> str:
        given = (f"{name}={reprlib.repr(value)}" for name, value in vars(self).items() if value is not None)
        return f"Roles({', '.join(given)})"

    @property
    def resolved(self) -> bool:
        return self.classes is not None

    @property
    def binds_outputs(self) -> bool:
        """Whether the outputs, their kind and the classes are all set, and fit each other."""
        if not (self.outputs and self.output_kind and self.classes):
            return False
        if self.output_kind in ("probabilities", "logits", "log_probabilities"):
            return set((self.output_classes or {}).values()) == set(self.classes)
        is_binary = len(self.classes) == 2 and self.positive_class in self.classes
        return len(self.outputs) == 1 and (is_binary or self.output_kind == "top_confidence")

    @property
    def outputs_in_cells(self) -> bool:
        """Whether each cell holds a list or a dict, as opposed to one class's output."""
        outputs, keys = self.outputs or (), self.output_classes or {}
        return bool(keys) and (len(outputs) == 1 or keys.keys() != set(outputs))

    @property
    def assigned(self) -> set[str]:
        """The columns that have a role other than feature."""
        single = (getattr(self, name) for name in SINGLE_COLUMN_ROLES)
        several = (self.outputs, self.ignore, self.group_by, self.only_rows)
        return {*filter(None, single), *(name for columns in several for name in columns or ())}

    def to_json(self) -> dict[str, Any]:
        """The fields that are set, as JSON values."""
        stored = {name: value for name, value in asdict(self).items() if value is not None}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in stored.items()}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        known = {field.name: _JSON_TYPES.get(field.name, str) for field in fields(cls)}
        for name, value in stored.items():
            if name not in known:
                raise InputError(f"{name!r} is not a column role. The roles are: {', '.join(known)}.")
            inner = value.values() if isinstance(value, dict) else ()
            if not isinstance(value, known[name] | None) or not all(isinstance(item, str) for item in inner):
                raise InputError(f"The role {name!r} cannot be {value!r}. Correct it or leave it out.")
        return cls(**stored)


SINGLE_COLUMN_ROLES = ("label", "predicted", "id", "split", "row_type", "origin", "own_score", "time")

_LIST_ROLES = (
    "outputs",
    "features",
    "ignore",
    "evaluate_values",
    "classes",
    "group_by",
    "known",
    "training_values",
    "evidence",
    "other_outputs",
)

_JSON_TYPES: dict[str, Any] = {
    **dict.fromkeys(_LIST_ROLES, list | tuple),
    **dict.fromkeys(
        ("output_classes", "class_aliases", "predicted_aliases", "feature_kinds", "only_rows"), dict
    ),
    **dict.fromkeys(("percent", "day_first"), bool),
}


def _require_one_of(name: str, value: str | None, allowed: Sequence[str]) -> None:
    if value is not None and value not in allowed:
        raise InputError(f"{name} cannot be {value!r}. Use one of: {', '.join(map(repr, allowed))}.")
