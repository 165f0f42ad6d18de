"""The options that override a guess: one for each field of `Roles` that a user can set."""

import json
import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from red_core.data._features import FEATURE_KINDS
from red_core.data.roles import OUTPUT_KINDS, Roles
from red_core.errors import AmbiguousInput, InputError

_COLUMN: dict[str, Any] = {"metavar": "COLUMN"}
_COLUMNS: dict[str, Any] = {"metavar": "COLUMNS", "action": "append"}


def _pair(first: str, second: str) -> dict[str, Any]:
    return {"nargs": 2, "metavar": (first, second), "action": "append"}


_OPTIONS: dict[str, tuple[str, dict[str, Any], str]] = {
    "label": ("--label", _COLUMN, "the true class"),
    "predicted": ("--predicted", _COLUMN, "the class that the classifier decided on"),
    "outputs": ("--output-columns", _COLUMNS, "the classifier's outputs"),
    "output_kind": ("--output-kind", {"choices": OUTPUT_KINDS, "metavar": "KIND"}, ", ".join(OUTPUT_KINDS)),
    "output_classes": (
        "--output-class",
        _pair("OUTPUT", "CLASS"),
        "the class of one output; give it for each",
    ),
    "positive_class": ("--positive-class", {"metavar": "CLASS"}, "the class that a single score speaks for"),
    "percent": ("--output-scale", {"choices": ("1", "100")}, "whether a single score runs to 1 or to 100"),
    "class_aliases": ("--class-alias", _pair("VALUE", "CLASS"), "another spelling of a class"),
    "predicted_aliases": ("--predicted-alias", _pair("VALUE", "CLASS"), "the same, for the prediction alone"),
    "only_rows": (
        "--only-rows",
        _pair("COLUMN", "VALUE"),
        "review these rows, such as one model's; '' '' takes all",
    ),
    "features": ("--features", _COLUMNS, "use these features and no others"),
    "ignore": ("--ignore", _COLUMNS, "keep these for the exports only"),
    "feature_kinds": ("--feature-kind", _pair("COLUMN", "KIND"), ", ".join(FEATURE_KINDS)),
    "id": ("--id", _COLUMN, "rows that share an id are fitted and held out together"),
    "group_by": ("--group-by", _COLUMNS, "further columns that name a repeated entity, such as a patient"),
    "time": ("--time", _COLUMN, "when each prediction was made; rows are evaluated in this order"),
    "known": ("--known", _COLUMNS, "features that are known at prediction time, however telling"),
    "join_on": ("--join-on", _COLUMN, "the key to the outputs file; '' joins by position"),
    "split": ("--split", _COLUMN, "divides the rows into fitting and evaluation"),
    "evaluate_values": (
        "--evaluate-on",
        {"metavar": "VALUE", "action": "append"},
        "a split value to evaluate on",
    ),
    "training_values": (
        "--trained-on",
        {"metavar": "VALUE", "action": "append"},
        "a split value that marks the classifier's own training rows",
    ),
    "evidence": ("--evidence", _COLUMNS, "another model's outputs, to use as further features"),
    "row_type": ("--row-type", _COLUMN, "marks rows as regular, ood or adversarial"),
    "origin": ("--origin", _COLUMN, "says where a marked row came from"),
    "own_score": ("--own-score", _COLUMN, "your own detection score"),
    "own_score_high_means": ("--own-score-high-means", {"choices": ("right", "wrong")}, "its direction"),
    "decimal": (
        "--decimal",
        {"choices": (".", ","), "metavar": "MARK"},
        "'.' or ',', where 1,234 leaves it open",
    ),
    "day_first": (
        "--date-order",
        {"choices": ("day-first", "month-first")},
        "where 01/02/2024 leaves it open",
    ),
}
_MEANS_TRUE = {"percent": "100", "day_first": "day-first"}


def add_role_options(parser: ArgumentParser, only: Sequence[str] = tuple(_OPTIONS)) -> None:
    group = parser.add_argument_group(
        "column roles",
        "Each is guessed unless given. '' means no such column. COLUMNS is a list with commas, "
        "or a pattern such as 'prob_*'.",
    )
    for field in only:
        flag, settings, text = _OPTIONS[field]
        group.add_argument(flag, dest=field, help=text, **settings)
    group.add_argument(
        "--roles", type=Path, metavar="JSON", help="a file of roles, as `inspect --json` prints them"
    )


def roles_from(arguments: Namespace, columns: Sequence[str]) -> Roles:
    stored = _stored_roles(arguments.roles) if arguments.roles else {}
    for field, (_, settings, _) in _OPTIONS.items():
        value = getattr(arguments, field, None)
        if value is None:
            continue
        if settings is _COLUMNS:
            value = [name for text in value for name in _named_by(text, columns)]
        elif field == "training_values":
            value = list(filter(None, value))
        elif field == "only_rows":
            value = [pair for pair in value if pair[0]]
        elif field in _MEANS_TRUE:
            value = value == _MEANS_TRUE[field]
        stored[field] = dict(value) if settings.get("nargs") == 2 else value
    return Roles.from_json(stored)


def how_to_answer(error: AmbiguousInput) -> list[str]:
    """A line of options for each choice, ready to paste."""
    flag, settings, _ = _OPTIONS[error.field]
    lines = []
    for value in error.choices.values():
        if isinstance(value, dict):
            words = [word for pair in value.items() or [("", "")] for word in (flag, *pair)]
        elif isinstance(value, str):
            words = [flag, value]
        elif settings is _COLUMNS and not any("," in name for name in value):
            words = [flag, ",".join(value)]
        else:
            words = [word for item in value for word in (flag, item)]
        lines.append("  " + shlex.join(words))
    return lines


def _named_by(text: str, columns: Sequence[str]) -> list[str]:
    if text in columns:
        return [text]
    names = []
    for part in filter(None, map(str.strip, text.split(","))):
        matches = [] if part in columns else [name for name in columns if fnmatchcase(name, part)]
        names += matches or [part]
    return names


def _stored_roles(path: Path) -> dict[str, Any]:
    try:
        stored = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not JSON ({error}). Start from `red-review inspect FILE --json`."
        ) from None
    stored = stored.get("roles", stored) if isinstance(stored, dict) else stored
    if not isinstance(stored, dict):
        raise InputError(f'{path} must hold a JSON object, such as {{"label": "outcome"}}.')
    return stored
