"""RED beside other detectors, on the same rows, with paired intervals against the classifier's confidence."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from red_core._utils.progress import Progress, portion, silent
from red_core.detectors._baselines.registry import BASELINES
from red_core.errors import InputError
from red_core.evaluation._bootstrap import paired_bootstrap
from red_core.evaluation._metrics import METRICS, measure
from red_core.evaluation._ranking import Ranking
from red_core.review._fit.baselines import own_red, predictable_classes, run_baselines
from red_core.review._views.targets import SCORE_COLUMNS, UNUSUAL, evaluation_set, origins
from red_core.review.result import Review
from red_core.review.verdict import Verdict

REFERENCE = "mcp"
_MOST_NAMED = 2
_AGAINST_CONFIDENCE = {
    "better": "RED finds mistakes better than the classifier's confidence",
    "tie": "RED is not clearly better or worse than the classifier's confidence",
    "worse": "RED finds mistakes worse than the classifier's confidence",
}


@dataclass(frozen=True, eq=False)
class Entry:
    """One detector's part in a comparison.

    Attributes:
        scores: For each of `review.points`, low where a row is likely wrong. None if it could not run.
        fit_seconds: The time of one fit, or None where there was none.
        reason: Why it could not run, with the remedy.
        note: What else to know when reading its figures.
    """

    title: str
    gloss: str
    scores: pd.Series | None = field(repr=False)
    fit_seconds: float | None = None
    reason: str = ""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Comparison:
    """RED beside other detectors.

    Attributes:
        entries: By key, in the order of BASELINES.
        red: The key of the review's own detector.
        waiting: The keys that have not been run, and can be given to `Review.compare`.
        errors: Indexed by (detector, metric), on the evaluated rows. It has the columns of
            `paired_bootstrap`, with tie-averaged differences from MCP.
        unusual: Indexed by (target, origin, detector, metric), with the `value` of "ap". Both RED
            methods go by their OOD and adversarial scores, and the others by their one score.
        against_red: By detector, its AP-Error's tie-averaged `difference` from RED's, with the paired
            interval from `difference_low` to `difference_high`.
        verdict: The review's, which says whether the rows allow a conclusion.

    Example:
        >>> review.compare(["trust_score"])
        <Comparison by AP-Error: ...>
    """

    entries: dict[str, Entry]
    red: str
    waiting: tuple[str, ...]
    errors: pd.DataFrame
    unusual: pd.DataFrame
    against_red: pd.DataFrame
    verdict: Verdict

    def __repr__(self) -> str:
        ranked = self.errors["value"].xs("ap_error", level="metric").sort_values(ascending=False)
        figures = (f"{self.entries[str(key)].title} {value:.3f}" for key, value in ranked.items())
        return f"<Comparison by AP-Error: {', '.join(figures)}>"

    @property
    def ran(self) -> dict[str, Entry]:
        return {key: entry for key, entry in self.entries.items() if entry.scores is not None}

    def conclusion(self) -> str:
        """How RED stands among the detectors that ran, by the paired intervals of AP-Error.

        >>> review.compare().conclusion()
        "RED finds mistakes better than the classifier's confidence..."
        """
        finding = self.verdict.finding
        if finding not in _AGAINST_CONFIDENCE:
            return self.verdict.headline
        opening = _AGAINST_CONFIDENCE[finding]
        if finding == "better" and not self.verdict.is_solid:
            opening += " (a small or unsure gain)"
        others = self.against_red.drop([self.red, REFERENCE]).sort_values("difference", ascending=False)
        if others.empty:
            return f"{opening}."
        if len(ahead := others.index[others["difference_low"] > 0]):
            link, verb = "but" if finding == "better" else "and", "beats" if len(ahead) == 1 else "beat"
            return f"{opening}, {link} {self._titles(ahead)} {verb} RED."
        if finding != "better":
            return f"{opening}, and no other detector here clearly beats RED."
        if len(level := others.index[~(others["difference_high"] < 0)]):
            return f"{opening}, but not clearly better than {self._titles(level)}."
        return f"{opening}, and better than every other detector here."

    def _titles(self, keys: pd.Index) -> str:
        titles = [self.entries[key].title for key in keys]
        if len(titles) > _MOST_NAMED:
            titles = [titles[0], f"{len(titles) - 1} others"]
        return " and ".join(titles)

    def _require_of(self, review: Review) -> None:
        review = review.ranked_by("red")
        scores = self.entries[self.red].scores if self.entries else review.points["score"]
        if scores is None or not scores.equals(review.points["score"]):
            raise InputError("This comparison is of another review. Run `review.compare()` on this one.")


def compare(
    review: Review,
    keys: Iterable[str] | None = None,
    progress: Progress = silent,
    beside: Comparison | None = None,
) -> Comparison:
    """The review's own RED and MCP, with the chosen BASELINES. By default, all that are not slow.

    >>> list(compare(review).entries) == list(review.compare().entries)
    True
    """
    review = review.ranked_by("red")
    available = [key for key in BASELINES if key != "own_score" or review.predictions.own_score is not None]
    if keys is None:
        keys = [key for key in available if not BASELINES[key].slow]
    keys = [keys] if isinstance(keys, str) else keys
    empty = pd.DataFrame()
    nothing = Comparison({}, own_red(review), tuple(available), empty, empty, empty, review.verdict())
    return _extend(beside or nothing, review, [REFERENCE, nothing.red, *keys], progress)


def _extend(
    comparison: Comparison, review: Review, keys: Iterable[str], progress: Progress = silent
) -> Comparison:
    """A new comparison that also holds `keys`. Nothing that has run is run again."""
    comparison._require_of(review)
    wanted = [key for key in dict.fromkeys(keys) if key not in comparison.entries]
    if unknown := [key for key in wanted if key not in BASELINES]:
        raise InputError(f"{unknown[0]!r} is not a detector. Choose from: {', '.join(BASELINES)}.")
    if not wanted:
        return comparison
    entries, scored = dict(comparison.entries), {}
    for key, run in run_baselines(review, wanted, portion(progress, 0, 0.9)).items():
        title, gloss = BASELINES[key].title, BASELINES[key].gloss
        if isinstance(run, InputError):
            entries[key] = Entry(title, gloss, None, reason=str(run))
        else:
            scored[key] = run.scores
            entries[key] = Entry(title, gloss, run.scores["score"], run.fit_seconds, note=_note(review, key))
    progress(0.9, "Measuring the intervals")
    errors = _joined(comparison.errors, _errors(review, scored))
    unusual = _joined(comparison.unusual, _unusual(review, scored))
    against_red = _joined(comparison.against_red, _against_red(review, scored))
    progress(1.0, "Done")
    return Comparison(
        {key: entries[key] for key in BASELINES if key in entries},
        comparison.red,
        tuple(key for key in comparison.waiting if key not in entries),
        errors,
        unusual,
        against_red,
        review.verdict(),
    )


def _joined(old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """Both hold the reference. The resamples are seeded, so rows from different calls are paired alike."""
    both = pd.concat([old, new]) if len(old) else new
    return both[~both.index.duplicated()].sort_index()


def _note(review: Review, key: str) -> str:
    if (
        BASELINES[key].binary_twin
        and predictable_classes(review) == 2
        and (review.evaluated["confidence"] >= 0.5).all()
    ):
        return "With two classes it ranks rows exactly as the classifier's confidence does."
    return ""


def _errors(review: Review, scored: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows = review.evaluated
    scores = {key: frame.loc[rows.index, "score"].to_numpy() for key, frame in scored.items()}
    scores[REFERENCE] = rows["confidence"].to_numpy()
    return paired_bootstrap(
        scores,
        rows["wrong"].to_numpy(),
        REFERENCE,
        groups=evaluation_set(review).clusters,
        metrics=list(METRICS),
    )


def _against_red(review: Review, scored: dict[str, pd.DataFrame]) -> pd.DataFrame:
    rows, red = review.evaluated, own_red(review)
    scores = {key: frame.loc[rows.index, "score"].to_numpy() for key, frame in scored.items()}
    scores[red] = rows["score"].to_numpy()
    clusters = evaluation_set(review).clusters
    table = paired_bootstrap(scores, rows["wrong"].to_numpy(), red, groups=clusters, metrics=["ap_error"])
    return table.droplevel("metric").filter(like="difference")


def _unusual(review: Review, scored: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each origin apart, so that synthetic rows never mix with real ones."""
    tables = {}
    for target in UNUSUAL:
        for origin in origins(review, target):
            measured = evaluation_set(review, target, origin)
            columns = {
                key: -frame.loc[measured.rows.index, SCORE_COLUMNS[target]] for key, frame in scored.items()
            }
            columns[REFERENCE] = review.points.loc[measured.rows.index, "confidence"]
            rankings = {
                key: Ranking.of(column.to_numpy(), measured.positive)
                for key, column in columns.items()
                if column.notna().all()
            }
            values = {(key, "ap"): measure(ranking, "ap_error") for key, ranking in rankings.items()}
            tables[target, origin] = pd.DataFrame({"value": values}).rename_axis(["detector", "metric"])
    if not tables:
        return pd.DataFrame(
            index=pd.MultiIndex.from_tuples([], names=["target", "origin", "detector", "metric"])
        )
    return pd.concat(tables, names=["target", "origin"])
