"""Gather the classifier's training rows: from a file of their own, and from among the reviewed file's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import counted, listed, quoted
from red_core.data._build.assemble import read_features, row_kinds
from red_core.data._cells.class_names import ClassMatcher
from red_core.data._cells.column import Column, Style, sample_rows
from red_core.data._cells.issues import issue_notices
from red_core.data._cells.table import Table
from red_core.data._cells.times import read_time
from red_core.data._groups.training_copies import copies_among, shares_a_key
from red_core.data._guess import names
from red_core.data.notices import Notice
from red_core.data.predictions import FIT, MISSING, REGULAR, TRAINING, UNASSIGNED, Predictions, TrainingSet
from red_core.errors import InputError

MOST_ROWS_KEPT = 100_000
"""A detector samples far fewer. This many leave it the rare classes to choose from."""

_FAR_APART = 3.0
"""In standard deviations, between a feature's means in the two sets of rows."""


class _Offer(NamedTuple):
    """Rows from one place. `related` share an id or an entity with a reviewed row."""

    source: str
    features: pd.DataFrame
    label: Ints
    time: Floats
    related: Bools


def with_training(data: Predictions, file: Table | None) -> tuple[Predictions, list[Notice]]:
    """Fills in `training`. No row of it is a copy of a reviewed row, or belongs together with one."""
    own = (data.label != MISSING) & (data.kind == REGULAR) & (~data.has_outputs | (data.split == TRAINING))
    if own.any() and not (data.labelled & (data.split == FIT)).any():  # the split only set those apart
        data = replace(data, split=np.where(data.split == TRAINING, TRAINING, UNASSIGNED))
    if not data.features.shape[1]:
        if file is not None:
            raise InputError(
                f"Training rows teach RED through their features, and {data.name} has none. "
                f"Add the classifier's inputs to it, or leave {file.name} out."
            )
        return data, []
    reviewed = data.has_outputs & (data.kind == REGULAR) & (data.split != TRAINING)
    offers, notices = [_own_rows(data, own, reviewed)] if own.any() else [], list[Notice]()
    if file is not None:
        offer, notices = _rows_of_file(data, file, reviewed)
        offers.append(offer)
    if not offers:
        return data, []

    features = pd.concat([offer.features for offer in offers], ignore_index=True)
    label, time, related = (
        np.concatenate(parts) for parts in zip(*(offer[2:] for offer in offers), strict=True)
    )
    usable = np.flatnonzero((label != MISSING) & features.notna().any(axis=1))
    drawn = sample_rows(usable, MOST_ROWS_KEPT)
    compared = [name for name in features if name not in (data.roles.evidence or ())] or list(features)
    kept = drawn[
        ~related[drawn]
        & ~copies_among(
            features.iloc[drawn], data.features.loc[reviewed, compared], data.roles.feature_kinds or {}
        )
    ]
    source = " and ".join(offer.source for offer in offers)
    if len(kept) < len(drawn):
        notices.append(_copies_notice(len(drawn) - len(kept), len(drawn), data.features[reviewed]))
    if not len(kept):
        return data, notices
    count = round(len(usable) * len(kept) / len(drawn))
    training = TrainingSet(features.iloc[kept].reset_index(drop=True), label[kept], time[kept], count, source)
    return replace(data, training=training), [*notices, *_scale_notices(training, data.features[reviewed])]


def _own_rows(data: Predictions, own: Bools, reviewed: Bools) -> _Offer:
    groups = np.arange(len(data)) if data.groups is None else data.groups
    time = np.full(len(data), np.nan) if data.time is None else data.time
    kinds = {
        "the rows that have a label and no outputs": own & ~data.has_outputs,
        f"the rows marked {listed(data.roles.training_values or ())}": own & data.has_outputs,
    }
    source = " and ".join(words for words, rows in kinds.items() if rows.any())
    return _Offer(
        source, data.features[own], data.label[own], time[own], np.isin(groups[own], groups[reviewed])
    )


def _rows_of_file(data: Predictions, file: Table, reviewed: Bools) -> tuple[_Offer, list[Notice]]:
    roles = data.roles
    inputs = [name for name in roles.features or () if file.find(name) or name not in (roles.evidence or ())]
    inputs = inputs or list(roles.features or ())
    if missing := [name for name in inputs if not file.find(name)]:
        raise InputError(
            f"{file.name} lacks {listed(missing)}, which {data.name} has as features. Add them to the "
            "training rows, or ignore them if the classifier does not use them."
        )
    features, issues = read_features(file, replace(roles, features=tuple(inputs)))
    features = features.reindex(columns=data.features.columns).astype(data.features.dtypes)
    label, notices = _labels(data, file)
    label[row_kinds(file, roles.row_type and file.find(roles.row_type)) != REGULAR] = MISSING
    time = read_time(file, roles.time and file.find(roles.time))[0]
    related = np.zeros(len(file), dtype=bool)
    for name in filter(None, (roles.id, *(roles.group_by or ()))):
        if file.find(name) and name in data.table and not names.says_index(name):
            related |= shares_a_key(file[name].keys, Column(name, data.table[name][reviewed], Style()).keys)
    offer = _Offer(file.name, features, label, np.full(len(file), np.nan) if time is None else time, related)
    return offer, [*file.notices, *notices, *issue_notices(issues, file.locate)]


def _labels(data: Predictions, file: Table) -> tuple[Ints, list[Notice]]:
    """From the column of the same name, or else from the only other one that holds the classes."""
    classes, aliases = ClassMatcher(data.classes), data.roles.class_aliases or {}

    def read(name: str) -> Ints:
        levels = file[name].levels
        found = {value: classes.find(aliases.get(value, value)) for value in levels.counts}
        return levels.lookup({value: at for value, at in found.items() if at is not None}, MISSING)

    if not (name := file.find(data.roles.label or "")):
        taken = {file.find(other) for other in (*data.features.columns, data.roles.predicted or "")}
        free = (other for other in file.names if other not in taken and not names.says_predicted(other))
        fitting = [
            other for other in free if file[other].distinct > 1 and (read(other) != MISSING).mean() >= 0.9
        ]
        if len(fitting) != 1:
            raise InputError(
                f"{file.name} has no column {quoted(data.roles.label or 'label')}, which holds the true "
                f"class in {data.name}. Give its label column that name."
            )
        name = fitting[0]
    label, levels = read(name), file[name].levels
    strays = levels.take(label == MISSING)
    if (label == MISSING).all():
        raise InputError(
            f"Column {quoted(name)} of {file.name} holds {listed(strays.present) or 'nothing'}, but the "
            f"classes are {listed(data.classes)}. Spell the labels alike in both files."
        )
    notice = Notice(
        "training_labels_unknown",
        f"Left out {counted(sum(map(strays.counts.__getitem__, strays.present)), 'training row')} whose "
        f"label is no class of {data.name}: {listed(strays.present)}.",
        remedy="Correct any misspelt label.",
        level="warning",
    )
    return label, [notice] if strays.present else []


def _copies_notice(copies: int, offered: int, reviewed: pd.DataFrame) -> Notice:
    finding = (
        f"Left out {copies:,} of {counted(offered, 'training row')}, since each shares its features, a "
        "text, an id or an entity with a reviewed row."
    )
    if reviewed.duplicated().mean() > 0.2:
        return Notice(
            "training_copies", finding, "With features so coarse, a copy cannot be told from a look-alike."
        )
    if copies < min(offered, len(reviewed)) / 2:
        return Notice("training_copies", finding, "No row vouches for its own copy.")
    return Notice(
        "training_copies",
        finding,
        "If the classifier was trained on the reviewed rows, it looks better than it will be on new ones.",
        "Review rows that it has not seen.",
        "warning",
    )


def _scale_notices(training: TrainingSet, reviewed: pd.DataFrame) -> list[Notice]:
    sides = [features.select_dtypes("number") for features in (training.features, reviewed)]
    if min(map(len, sides)) < 30:
        return []
    spread = np.minimum(sides[0].std(), sides[1].std())
    apart = (sides[0].mean() - sides[1].mean()).abs() > _FAR_APART * spread
    notice = Notice(
        "training_differs",
        "The training rows differ widely from the reviewed ones in "
        f"{listed(apart.index[apart & (spread > 0)])}.",
        "They then teach RED little.",
        "Give both in the same units: either both raw, or both scaled.",
        "warning",
    )
    return [notice] if (apart & (spread > 0)).any() else []
