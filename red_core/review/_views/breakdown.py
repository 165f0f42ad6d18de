"""What a decision does to each class, and to each group of a column."""

from typing import Literal

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core._utils.wording import listed, quoted
from red_core.data._cells.column import Column, Style
from red_core.detectors.diagnosis import needs_check
from red_core.errors import InputError
from red_core.evaluation._operating_point import Rate
from red_core.review._cache import per_review, per_review_briefly
from red_core.review._dependence import evaluated_clusters
from red_core.review._views.columns import free_name
from red_core.review._views.operating import describe_rate
from red_core.review.decision import Decision
from red_core.review.result import Review

MOST_GROUPS = 20
_RANGES = 5


def by_class(review: Review, decision: Decision, which: Literal["predicted", "true"]) -> pd.DataFrame:
    if which not in ("predicted", "true"):
        raise InputError(f"{which!r} is no kind of class. Use 'predicted' or 'true'.")
    data = review.predictions
    codes = (data.predicted if which == "predicted" else data.label)[review.evaluated.index]
    return _counts(review, decision, codes, data.classes).rename_axis(f"{which.capitalize()} class")


def by_group(review: Review, decision: Decision, column: str) -> pd.DataFrame:
    if column not in review.predictions.table.columns:
        known = listed(groupable_columns(review), 12)
        raise InputError(f"There is no column {quoted(str(column))} to group by. Choose from {known}.")
    return _counts(review, decision, *_groups(review, column)).rename_axis(column)


@per_review
def groupable_columns(review: Review) -> tuple[str, ...]:
    roles = review.predictions.roles
    apart = {roles.label, roles.predicted, *(roles.outputs or ())}
    return tuple(name for name in review.predictions.table.columns if name not in apart)


def in_words(counts: pd.DataFrame) -> pd.DataFrame:
    """`by_class` or `by_group`, as text."""

    def rates(name: str) -> list[str]:
        return [describe_rate(Rate(*row)) for row in counts[[name, f"{name}_low", f"{name}_high"]].to_numpy()]

    columns = {
        "Rows": counts["rows"].map("{:,}".format).to_list(),
        "Share checked": rates("share_checked"),
        "Mistakes": counts["mistakes"].map("{:,}".format).to_list(),
        "Missed": counts["missed"].map("{:,}".format).to_list(),
        "Share missed": rates("share_missed"),
    }
    return pd.DataFrame({free_name(str(counts.index.name), columns): counts.index, **columns})


@per_review_briefly
def _groups(review: Review, name: str) -> tuple[Ints, tuple[str, ...]]:
    cells = review.predictions.table[name].iloc[review.evaluated.index]
    roles = review.predictions.roles
    column = Column(name, cells, Style(roles.decimal or ".", bool(roles.day_first)))
    is_quantity = column.kind == "number" and (roles.feature_kinds or {}).get(name) != "category"
    if not is_quantity or column.distinct <= MOST_GROUPS:
        return column.levels.codes, tuple(value or "(blank)" for value in column.levels.names)
    values = np.where(np.isfinite(column.numbers), column.numbers, np.nan)
    codes = np.searchsorted(np.unique(np.nanquantile(values, np.arange(1, _RANGES) / _RANGES)), values)
    spans = pd.Series(values).groupby(codes).agg(["min", "max"]).reindex(range(_RANGES))
    names = (f"{_plain(low)} to {_plain(high)}" for low, high in spans.to_numpy())
    return np.where(np.isnan(values), _RANGES, codes), (*names, "(blank)")


def _plain(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 1e5 else f"{number:.6g}"


def _counts(review: Review, decision: Decision, codes: Ints, names: tuple[str, ...]) -> pd.DataFrame:
    """On the evaluated rows. Past MOST_GROUPS, the smallest groups are taken together."""
    checked, wrong = needs_check(review.evaluated, decision.thresholds), review.evaluated["wrong"].to_numpy()
    clusters, sizes = evaluated_clusters(review), np.bincount(codes, minlength=len(names))
    shown = np.flatnonzero(sizes)
    if len(shown) > MOST_GROUPS:
        shown = np.sort(np.argsort(-sizes, kind="stable")[: MOST_GROUPS - 1])
    members: dict[str, Bools] = {}
    for code in shown:
        members[free_name(names[code], members)] = codes == code
    if (rest := ~np.isin(codes, shown)).any():
        members[free_name("All others", members)] = rest

    def share(name: str, part: Bools, whole: Bools) -> dict[str, float]:
        rate = Rate.of_rows(part[whole], None if clusters is None else clusters[whole])
        return {name: rate.value, f"{name}_low": rate.low, f"{name}_high": rate.high}

    records = [
        {
            "rows": int(rows.sum()),
            "checked": int((rows & checked).sum()),
            **share("share_checked", checked, rows),
            "mistakes": int((rows & wrong).sum()),
            "missed": int((rows & wrong & ~checked).sum()),
            **share("share_missed", ~checked, rows & wrong),
        }
        for rows in members.values()
    ]
    return pd.DataFrame(records, index=list(members))
