"""Where a review's mistakes gather, and where the detector misses them, as rules in the user's units."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core._utils.wording import counted, percent
from red_core.data._features import feature_class
from red_core.detectors.diagnosis import needs_check
from red_core.evaluation._slices import Condition, Rule, find_slices, matches
from red_core.review._cache import per_review
from red_core.review._dependence import evaluated_groups
from red_core.review._views.columns import class_names, free_name
from red_core.review.decision import Decision
from red_core.review.result import Review


@dataclass(frozen=True, eq=False)
class SliceReport:
    """Confirmed slices, strongest first. Their figures come from rows that the search never saw.

    Attributes:
        sentences: Each slice in plain text.
        table: The same as a table of text, one row for each slice.
        members: For each slice, the index of every row of the file that its rule matches.
        caption: How the slices were found, or why there are none.
    """

    sentences: tuple[str, ...]
    table: pd.DataFrame
    members: tuple[Ints, ...]
    caption: str


@dataclass(frozen=True, eq=False)
class _Slice:
    """`inside` and `outside` are positions among the evaluated rows, of rows that the search never saw."""

    words: str
    inside: Ints
    outside: Ints
    members: Ints


def error_slices(review: Review, decision: Decision) -> SliceReport:
    """Slices in which the classifier is wrong more often, with the detector's recall in each."""
    slices, unseen = _error_slices(review)
    wrong, checked = review.evaluated["wrong"].to_numpy(), needs_check(review.evaluated, decision.thresholds)
    sentences, records = [], []
    for found in slices:
        here, elsewhere = (percent(wrong[part].mean()) for part in (found.inside, found.outside))
        recall = percent(checked[found.inside][wrong[found.inside]].mean())
        sentences.append(
            f"{found.words}: {here} wrong against {elsewhere} elsewhere, "
            f"{counted(len(found.inside), 'row')}. The detector catches {recall} of these mistakes."
        )
        records.append((found.words, f"{len(found.inside):,}", here, elsewhere, recall))
    table = pd.DataFrame(records, columns=["Slice", "Rows", "Wrong", "Wrong elsewhere", "Mistakes caught"])
    caption = _caption(review, bool(slices), "mistakes gather", "evaluated rows", unseen)
    return SliceReport(tuple(sentences), table, tuple(found.members for found in slices), caption)


def missed_slices(review: Review, decision: Decision) -> SliceReport:
    """Slices in which the detector misses a larger share of the mistakes than it does elsewhere."""
    missed = ~needs_check(review.evaluated, decision.thresholds)
    slices, unseen = _find(review, review.evaluated["wrong"].to_numpy(), missed)
    sentences, records = [], []
    for found in slices:
        here, elsewhere = (percent(missed[part].mean()) for part in (found.inside, found.outside))
        sentences.append(
            f"{found.words}: {here} of {counted(len(found.inside), 'mistake')} missed, "
            f"against {elsewhere} elsewhere."
        )
        records.append((found.words, f"{len(found.inside):,}", here, elsewhere))
    table = pd.DataFrame(records, columns=["Slice", "Mistakes", "Missed", "Missed elsewhere"])
    caption = _caption(review, bool(slices), "the detector misses more mistakes", "mistakes", unseen)
    return SliceReport(tuple(sentences), table, tuple(found.members for found in slices), caption)


def _caption(review: Review, any_found: bool, finding: str, population: str, unseen: int) -> str:
    if any_found:
        caption = (
            f"The rules were found on half of the {population}. They were confirmed on the other {unseen:,}, "
            "and these figures count those alone. Slices can overlap."
        )
    else:
        caption = f"No slice where {finding} held up on rows that were not used to find it."
    if not review.predictions.features.shape[1]:
        caption += " The file has no features, so only the predicted class was searched."
    return caption


@per_review
def _error_slices(review: Review) -> tuple[list[_Slice], int]:
    return _find(review, np.ones(len(review.evaluated), dtype=bool), review.evaluated["wrong"].to_numpy())


@per_review
def _searchable(review: Review) -> pd.DataFrame:
    kinds = review.predictions.roles.feature_kinds or {}
    features = review.predictions.features.drop(
        columns=[n for n, kind in kinds.items() if not feature_class(kind).is_plain]
    )
    name = free_name("predicted class", features.columns)
    predicted = pd.DataFrame({name: class_names(review, review.predictions.predicted)}, index=features.index)
    return pd.concat([predicted, features], axis=1)


def _find(review: Review, among: Bools, outcome: Bools) -> tuple[list[_Slice], int]:
    """The slices of some of the evaluated rows, and the number of those rows that the search never saw."""
    table, rows, groups = _searchable(review), review.evaluated[among], evaluated_groups(review)
    found = find_slices(table.loc[rows.index], outcome[among], None if groups is None else groups[among])
    unseen = np.flatnonzero(among)[found.unseen]
    slices = []
    for rule in found.rules:
        members = matches(rule, table)
        inside = members[review.evaluated.index[unseen]]
        slices.append(
            _Slice(_describe(review, rule), unseen[inside], unseen[~inside], np.flatnonzero(members))
        )
    return slices, len(unseen)


def _describe(review: Review, rule: Rule) -> str:
    return " and ".join(_describe_condition(review, condition) for condition in rule)


def _describe_condition(review: Review, condition: Condition) -> str:
    name, operator, value = condition.column, condition.operator, condition.value
    if isinstance(value, str):
        return f"{name} {operator} {value}".rstrip()
    values = review.predictions.features[name].to_numpy()
    below = int(np.where(values <= value, values, -np.inf).argmax())
    above = int(np.where(values > value, values, np.inf).argmin())
    if np.nanmin(values) == values[below] and np.nanmax(values) == values[above]:
        return f"{name} = {_as_written(review, name, below if operator == '≤' else above)}"
    written = _as_written(review, name, below)
    # Dates and percentages are held as other numbers than the user wrote, so a cell speaks for the cut.
    is_plain = np.isclose(pd.to_numeric(written, errors="coerce"), values[below], atol=0)
    return f"{name} {operator} {f'{value:.15g}' if is_plain else written}"


def _as_written(review: Review, column: str, row: int) -> str:
    predictions = review.predictions
    cell = (predictions.table if column in predictions.table else predictions.features)[column].iloc[row]
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip().removesuffix(" 00:00:00")
