"""The one reader that the dashboard, the command line and the library share."""

from dataclasses import replace

import numpy as np
import pandas as pd

from red_core.data._build.assemble import assemble, fit_to
from red_core.data._build.join import with_embeddings
from red_core.data._build.separate import as_features, with_labels, with_outputs
from red_core.data._build.stack import frame_index, kinds_by_file, mark, stack
from red_core.data._build.training import with_training
from red_core.data._cells.issues import issue_notices
from red_core.data._cells.table import Source, Table, read_table
from red_core.data._cells.times import read_time
from red_core.data._checks.leaks import check_leaks
from red_core.data._checks.whole_file import check_data
from red_core.data._files.arrays import EMBEDDING
from red_core.data._files.source import FileOptions, Upload
from red_core.data._groups.grouping import group_rows
from red_core.data._groups.notices import group_notices
from red_core.data._guess import names
from red_core.data._guess.in_sample import guess_training_values
from red_core.data._guess.one_hot import MERGED_LABEL, with_one_hot_label
from red_core.data._guess.resolve import resolve_roles
from red_core.data.predictions import ADVERSARIAL, OOD, REGULAR, Predictions
from red_core.data.roles import NO_COLUMN, Roles
from red_core.errors import AmbiguousInput, InputError, NoOutputs

__all__ = [
    "AmbiguousInput",
    "FileOptions",
    "NoOutputs",
    "Roles",
    "Source",
    "Table",
    "Upload",
    "read_predictions",
    "read_table",
]


def read_predictions(
    source: Source,
    *,
    outputs: Source | None = None,
    evaluation: Source | None = None,
    ood: Source | None = None,
    adversarial: Source | None = None,
    roles: Roles | None = None,
    training: Source | None = None,
    embeddings: Source | np.ndarray | None = None,
    training_embeddings: Source | np.ndarray | None = None,
    labels: Source | pd.Series | None = None,
) -> Predictions:
    """Read a classifier's predictions, guessing each role that `roles` leaves open.

    Each source is a path, an `Upload`, a DataFrame, a NumPy array, or a `Table` from `read_table`.

    Args:
        outputs: The outputs for the rows of `source`, where they are in a file of their own.
        evaluation: Rows to evaluate on, with the same columns. The rows of `source` are then fitted on.
        ood, adversarial: Rows of that kind, with the same columns. They need no label.
        training: The rows that the classifier was trained on, with the same features and label. They need
            no outputs. They teach the detector, and are never evaluated.
        embeddings, training_embeddings: An array or a `.npy` file with a vector for each row of `source`,
            or of `training`. It becomes the feature 'embedding'.
        labels: The true classes of the rows of `source`, where they are in a file or an array of their own.

    Raises:
        AmbiguousInput: The file has more than one reading.
        NoOutputs: The file holds no classifier outputs.
        InputError: Anything else is wrong with it.

    Example:
        >>> read_predictions("predictions.csv")
        <Predictions of 'predictions.csv': 400 rows, 3 classes, 4 features>
    """
    if not isinstance(roles, Roles | None):
        raise InputError(f"The roles must be such as Roles(label='y'), not a {type(roles).__name__}.")
    given = roles = roles or Roles()
    main = read_table(source).styled(roles)
    if outputs is not None:
        main = as_features(main)
    if embeddings is not None:
        if not (evaluation is None and ood is None and adversarial is None):
            raise InputError(
                "An array of embeddings covers the main file alone. Put all rows into it, with a split "
                "or a row_type column, or put the embeddings into a column of each file."
            )
        main = with_embeddings(main, embeddings)
        roles = replace(roles, features=roles.features and tuple(dict.fromkeys((*roles.features, EMBEDDING))))
        roles = replace(roles, feature_kinds={EMBEDDING: "embedding"} | (roles.feature_kinds or {}))
    if labels is not None:
        main, roles = with_labels(main, labels, roles)
    if outputs is not None:
        main, roles = with_outputs(main, outputs, roles)
    if roles.label in (None, MERGED_LABEL):
        main, parts = with_one_hot_label(main, roles)
        if parts and not roles.resolved:
            roles = replace(roles, label=MERGED_LABEL, ignore=(*(roles.ignore or ()), *parts))
    if evaluation is not None and not roles.resolved:
        roles = replace(roles, split=NO_COLUMN)
    roles, notices, read = (*fit_to(main, roles), None) if roles.resolved else resolve_roles(main, roles)

    extras = [
        (read_table(extra).styled(roles), kind)
        for extra, kind in ((evaluation, REGULAR), (ood, OOD), (adversarial, ADVERSARIAL))
        if extra is not None
    ]
    if roles.label == MERGED_LABEL:
        extras = [(with_one_hot_label(table, roles)[0], kind) for table, kind in extras]
    if extras and names.says_index(roles.id or ""):
        roles = replace(roles, id=NO_COLUMN)  # each file numbers its rows afresh
    table = stack(main, extras, roles) if extras else main
    predictions, issues = assemble(
        table, roles, kinds_by_file(main, extras) != REGULAR, None if extras else read
    )
    if extras:
        predictions = mark(predictions, main, extras)
    if not given.resolved:
        predictions, about_split = guess_training_values(predictions, table)
        notices += about_split
    time, about_time = read_time(table, roles.time)
    grouping = group_rows(predictions)
    predictions = replace(predictions, time=time, groups=grouping.groups)
    notices += [*about_time, *group_notices(predictions, grouping)]
    predictions, about_leaks = check_leaks(predictions, table, given)
    predictions, about_training = with_training(
        predictions, _training_table(training, training_embeddings, roles)
    )
    notices += [*about_leaks, *about_training]
    if embeddings is not None:  # the user's table stays as it was
        predictions = replace(predictions, table=predictions.table.drop(columns=EMBEDDING))
    others = [extra for extra in (evaluation, ood, adversarial) if extra is not None]
    sizes = [len(main), *(len(extra) for extra, _ in extras)]
    predictions = replace(predictions, frame_index=frame_index([source, *others], sizes))
    found = [*table.notices, *notices, *issue_notices(issues, table.locate), *check_data(predictions)]
    return replace(predictions, notices=tuple(sorted(found, key=lambda notice: notice.level != "warning")))


def _training_table(
    source: Source | None, embeddings: Source | np.ndarray | None, roles: Roles
) -> Table | None:
    if source is None:
        if embeddings is not None:
            raise InputError("The training embeddings belong to training rows. Give those too.")
        return None
    table = read_table(source).styled(roles)
    table = with_one_hot_label(table, roles)[0] if roles.label == MERGED_LABEL else table
    return table if embeddings is None else with_embeddings(table, embeddings)
