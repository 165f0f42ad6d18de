"""Which rows train each classifier, and which rows it then predicts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Ints
from red_core.data._groups.links import chains_most, joined, key_of
from red_core.data._groups.texts import bare_text
from red_core.data.dataset import Dataset
from red_core.data.predictions import EVALUATE, MISSING, REGULAR
from red_core.errors import InputError

FOLDS = 5
MIN_LABELLED_ROWS = 20
STEPS_IN_SPREAD = 50


class Fold(NamedTuple):
    train: Bools
    predict: Bools


def plan_folds(dataset: Dataset, seed: int) -> tuple[list[Fold], str]:
    """The folds, and how they were made, in words. The first one's classifier is kept for new rows."""
    labelled = (dataset.label != MISSING) & (dataset.kind == REGULAR)
    if labelled.sum() < MIN_LABELLED_ROWS:
        raise InputError(
            f"{dataset.name} has {labelled.sum()} labelled rows. Training a classifier and testing it takes "
            f"at least {MIN_LABELLED_ROWS}, and works well from a few hundred. Label more rows."
        )
    groups, evaluated = _groups(dataset), labelled & (dataset.split == EVALUATE)
    has_split = evaluated.any() and not evaluated[labelled].all()
    pool = labelled & ~evaluated if has_split else labelled
    if folds := _forward_in_time(dataset, pool):
        words = "Each fifth of the rows was predicted from earlier rows, so the earliest have no outputs."
    else:
        turn = np.random.default_rng(seed).permutation(np.unique(groups[pool]))
        fold_of = np.zeros(groups.max() + 1, dtype=int)
        fold_of[turn] = np.arange(len(turn)) % FOLDS
        folds = [Fold(pool, pool & (fold_of[groups] == fold)) for fold in range(min(FOLDS, len(turn)))]
        words = f"The rows were dealt into {len(folds)} folds, each predicted from the others."
    folds = [Fold(train & ~np.isin(groups, groups[predict]), predict) for train, predict in folds]
    if has_split:
        folds.insert(0, Fold(pool, evaluated))
        words = (
            f"Your evaluation rows were predicted from your fit rows. Of those, {words[0].lower()}{words[1:]}"
        )
    for train, _ in folds:
        if len(np.unique(dataset.label[train])) < 2:
            raise InputError(
                f"The {train.sum():,} training rows of {dataset.name} hold fewer than two classes. "
                "Add rows of the rarer classes, or change the split or the id column."
            )
    return [Fold(folds[0].train, folds[0].predict | ~labelled), *folds[1:]], words


def _groups(dataset: Dataset) -> Ints:
    """Copies belong together too, unless the features are so coarse that most rows have one."""
    groups = np.arange(len(dataset)) if dataset.groups is None else dataset.groups
    regular, inputs = (
        dataset.kind == REGULAR,
        pd.util.hash_pandas_object(dataset.features.apply(_roughly), index=False),
    )
    merged = joined(groups, key_of(inputs, regular))
    return groups if inputs.nunique() < 10 * FOLDS or chains_most(groups, merged, regular) else merged


def _roughly(values: pd.Series) -> pd.Series:
    """So that a copy is one however it was rounded or spelled."""
    if values.dtype.kind != "f":
        return bare_text(values)
    low, high = values.drop_duplicates().quantile([0.25, 0.75])
    return (values / ((high - low) / STEPS_IN_SPREAD or 1)).round() + 0.0


def _forward_in_time(dataset: Dataset, rows: Bools) -> list[Fold]:
    """The latest first. Rows of one moment stay together, and those without a time count as the latest."""
    if dataset.time is None:
        return []
    stretch = np.searchsorted(np.sort(dataset.time[rows]), dataset.time) * FOLDS // rows.sum()
    return [
        Fold(rows & (stretch < each), rows & (stretch == each)) for each in np.unique(stretch[rows])[:0:-1]
    ]
