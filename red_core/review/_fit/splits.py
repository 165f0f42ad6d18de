"""Which rows fit each detector, and which rows it then scores."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import quoted
from red_core.data.notices import Notice
from red_core.data.predictions import EVALUATE, FIT, TRAINING, Predictions
from red_core.detectors._sampling import MIN_FIT_ROWS
from red_core.detectors._training import TrainingRows
from red_core.errors import InputError
from red_core.evaluation._clusters import deal
from red_core.review.result import Review, ReviewSettings

NEVER_SCORED = -1
_TOGETHER = " No evaluated row was scored by a detector that had seen its id or a copy of it."


@dataclass(frozen=True, eq=False)
class SplitPlan:
    """Detector f scores the rows whose `fold` is f. Detector 0 is the one that is saved.

    Attributes:
        forward: Whether a detector may only be fitted on rows earlier than those that it scores.
        unevaluated: A fold that is scored with the help of later rows, so that its rows can be checked.
            No figure counts them.
    """

    fold: Ints
    forward: bool = False
    unevaluated: int | None = None
    protocol: str = ""
    notices: tuple[Notice, ...] = ()

    @classmethod
    def of(cls, review: Review) -> Self:
        rows = review.rows[
            review.predictions.labelled & (review.rows["fold"] >= 0) & ~review.rows["evaluated"]
        ]
        return cls(
            review.rows["fold"].to_numpy(), review.forward, int(rows["fold"].iloc[0]) if len(rows) else None
        )

    @property
    def n_detectors(self) -> int:
        return int(self.fold.max()) + 1

    def fit_rows(self, predictions: Predictions, fold: int) -> Ints:
        """The positions of the rows that a detector may be fitted on."""
        scored = predictions.labelled & (self.fold == fold)
        allowed = _candidates(predictions, scored, self.forward and fold != self.unevaluated)
        return np.flatnonzero(allowed & ~_related(predictions, scored))

    def training_rows(self, predictions: Predictions, fold: int) -> TrainingRows | None:
        """The same for the classifier's training rows, none of which is related to a reviewed row."""
        if (training := predictions.training) is None:
            return None
        allowed = np.ones(len(training.label), dtype=bool)
        if self.forward and fold != self.unevaluated:
            allowed = ~(
                training.time >= _times(predictions)[predictions.labelled & (self.fold == fold)].min()
            )
        return TrainingRows(training.features[allowed], training.label[allowed])


def plan_splits(predictions: Predictions, settings: ReviewSettings, fit_cap: int) -> SplitPlan:
    _check(settings)
    plan = _plan(predictions, settings, fit_cap)
    return replace(plan, fold=np.where(predictions.split == TRAINING, NEVER_SCORED, plan.fold))


def _plan(predictions: Predictions, settings: ReviewSettings, fit_cap: int) -> SplitPlan:
    if _has_own_split(predictions):
        plan = _in_stages(predictions, [predictions.labelled & (predictions.split == EVALUATE)], False)
        if plan is None:
            raise InputError(
                "Without the rows that share an id with an evaluation row, or are copies of one, too little "
                "is left to fit on. Split by id, use no split, or use no id if the ids only number the rows."
            )
        protocol = _split_once(predictions, plan, "your own split")
        return replace(plan, protocol=protocol, notices=_split_ignores_time(predictions))
    if predictions.time is None:
        return _at_random(predictions, settings, fit_cap)
    plan = _in_stages(predictions, _periods(predictions, settings), True)
    if plan is not None:
        plan = replace(plan, protocol=_forward_protocol(predictions, plan))
        return plan if settings.holdout_share else _with_earliest_scored(predictions, plan)
    notice = Notice(
        "not_evaluated_forward",
        f"The rows could not be evaluated in the order of {quoted(predictions.roles.time or '')}: the "
        "earlier ones are too few, or hold no mistake.",
        "They were divided at random, so the figures may be too good for later rows.",
        "Bring rows from a longer time.",
        "warning",
    )
    return replace(_at_random(predictions, settings, fit_cap), notices=(notice,))


def _check(settings: ReviewSettings) -> None:
    if settings.holdout_share is not None and not 0 < settings.holdout_share < 1:
        raise InputError(
            f"The share to hold out is {settings.holdout_share}. Use one between 0 and 1, such as 0.5."
        )
    if settings.holdout_share is None and settings.folds < 2:
        raise InputError(
            f"Cross-fitting needs at least 2 folds, not {settings.folds}. Use more, or hold out a share."
        )


def _has_own_split(predictions: Predictions) -> bool:
    return all((predictions.labelled & (predictions.split == side)).any() for side in (FIT, EVALUATE))


def _split_ignores_time(predictions: Predictions) -> tuple[Notice, ...]:
    if predictions.time is None:
        return ()
    fit, evaluated = (
        _times(predictions)[predictions.labelled & (predictions.split == side)] for side in (FIT, EVALUATE)
    )
    if (evaluated < np.quantile(fit, 0.9, method="lower")).mean() <= 0.1:
        return ()
    notice = Notice(
        "split_ignores_time",
        f"By {quoted(predictions.roles.time or '')}, your evaluation rows are not later than your fit rows.",
        "The figures may be too good for later rows.",
        "Split by time, or use no split.",
        "warning",
    )
    return (notice,)


def _times(predictions: Predictions) -> Floats:
    """A row without a time counts as the latest, so that nothing earlier is ever scored with its help."""
    assert predictions.time is not None
    return np.where(np.isnan(predictions.time), np.inf, predictions.time)


def _candidates(predictions: Predictions, scored: Bools, forward: bool) -> Bools:
    """The rows that could fit the detector of `scored`, were they all unrelated."""
    allowed = predictions.labelled & ~scored
    if _has_own_split(predictions):
        return allowed & (predictions.split == FIT)
    return allowed & (_times(predictions) < _times(predictions)[scored].min()) if forward else allowed


def _related(predictions: Predictions, rows: Bools) -> Bools:
    groups = predictions.groups
    return rows if groups is None else np.isin(groups, groups[rows])


def _periods(predictions: Predictions, settings: ReviewSettings) -> list[Bools]:
    """The stretches of time to score, the latest first. Rows of one moment stay in one."""
    labelled, times = predictions.labelled, _times(predictions)
    ordered = np.sort(times[labelled])
    place = (np.searchsorted(ordered, times) + np.searchsorted(ordered, times, "right")) / (2 * len(ordered))
    if settings.holdout_share is None:
        period = np.floor(place * settings.folds)
    else:
        period = (place > 1 - settings.holdout_share) | (times == ordered[-1])
    return [labelled & (period == each) for each in np.unique(period[labelled])[:0:-1]]


def _in_stages(predictions: Predictions, stages: list[Bools], forward: bool) -> SplitPlan | None:
    """A detector for each stage that leaves something to learn from. None if the first does not."""
    fold, count = np.where(predictions.labelled, NEVER_SCORED, 0), 0
    for stage in stages:
        parts = _parts_of(predictions, stage, forward)
        # Without related rows, `RED.fit` has the better words for what the user's own split lacks.
        if (forward or predictions.groups is not None) and not all(
            _is_learnable(predictions, _candidates(predictions, part, forward) & ~_related(predictions, part))
            for part in parts
        ):
            break
        for part in parts:
            fold[part], count = count, count + 1
    return SplitPlan(fold, forward) if count else None


def _with_earliest_scored(predictions: Predictions, plan: SplitPlan) -> SplitPlan:
    earliest = plan.fold == NEVER_SCORED
    if not _is_learnable(predictions, predictions.labelled & ~_related(predictions, earliest)):
        return plan
    return replace(plan, fold=np.where(earliest, plan.n_detectors, plan.fold), unevaluated=plan.n_detectors)


def _parts_of(predictions: Predictions, stage: Bools, forward: bool) -> list[Bools]:
    """Where most fit rows are related to the stage's, each half of its groups learns from the other half."""
    candidates = _candidates(predictions, stage, forward)
    if predictions.groups is None or _related(predictions, stage)[candidates].mean() <= 0.5:
        return [stage]
    half = np.full(len(stage), -1)
    half[stage] = deal(int(stage.sum()), predictions.groups[stage], 2)
    return [half == each for each in np.unique(half[stage])]


def _is_learnable(predictions: Predictions, rows: Bools) -> bool:
    return bool(rows.sum() >= MIN_FIT_ROWS and 0 < predictions.wrong[rows].sum() < rows.sum())


def _at_random(predictions: Predictions, settings: ReviewSettings, fit_cap: int) -> SplitPlan:
    labelled, groups = predictions.labelled, predictions.groups
    total, fold = int(labelled.sum()), np.zeros(len(predictions), dtype=np.int64)
    ranks = _stratified_ranks(
        predictions.wrong[labelled], None if groups is None else groups[labelled], settings.random_state
    )
    if (share := settings.holdout_share) is not None:
        held_out = np.floor((ranks + 1) * share) > np.floor(ranks * share)
        if not held_out.any():
            raise InputError("That share holds out no row. Hold out a larger one.")
        fold[labelled] = np.where(held_out, 0, NEVER_SCORED)
        return SplitPlan(fold, protocol=_split_once(predictions, SplitPlan(fold), "a random split"))

    # Once the fit rows reach the cap, more folds cost time and teach nothing.
    folds = next((k for k in range(2, settings.folds) if total * (k - 1) / k >= fit_cap), settings.folds)
    folds = min(folds, int(ranks.max()) + 1)
    fold[labelled] = ranks % folds
    if groups is not None:  # a row without a label goes with its group
        fold_of_group = np.zeros(groups.max() + 1, dtype=np.int64)
        fold_of_group[groups[labelled]] = fold[labelled]
        fold = fold_of_group[groups]
    protocol = (
        f"The figures come from all {total:,} labelled rows. They were dealt into {folds} folds, "
        f"and each row was scored by a detector fitted on the other {'fold' if folds == 2 else 'folds'}."
    )
    return SplitPlan(fold, protocol=protocol + _TOGETHER * (groups is not None))


def _stratified_ranks(wrong: Bools, groups: Ints | None, seed: int) -> Ints:
    """Each row's group's place in a random order in which the groups with mistakes come first."""
    codes = np.arange(len(wrong)) if groups is None else np.unique(groups, return_inverse=True)[1]
    if codes.max() == 0:
        raise InputError(
            "All labelled rows share one id, so none can be held out. Choose another id column, or none."
        )
    has_mistake = np.bincount(codes, wrong) > 0
    order = np.lexsort((np.random.default_rng(seed).random(len(has_mistake)), ~has_mistake))
    return np.argsort(order)[codes]


def _split_once(predictions: Predictions, plan: SplitPlan, how: str) -> str:
    held_out = int((predictions.labelled & (plan.fold != NEVER_SCORED)).sum())
    return (
        f"The figures come from the {held_out:,} labelled rows that were held out by {how}. "
        f"The detector was fitted on {len(plan.fit_rows(predictions, 0)):,} others."
    ) + _TOGETHER * (predictions.groups is not None)


def _forward_protocol(predictions: Predictions, plan: SplitPlan) -> str:
    earliest = int((plan.fold == NEVER_SCORED).sum())
    return (
        f"The figures come from the {int(predictions.labelled.sum()) - earliest:,} latest labelled rows by "
        f"{quoted(predictions.roles.time or '')}. Each was scored by a detector fitted on earlier rows, so "
        f"the earliest {earliest:,} count in no figure."
    ) + _TOGETHER * (predictions.groups is not None)
