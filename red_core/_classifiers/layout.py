"""A trained classifier's outputs as one table, laid out as the samples are."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats, Ints
from red_core.data._features import feature_class
from red_core.data.dataset import Dataset
from red_core.data.predictions import ADVERSARIAL, OOD, REGULAR
from red_core.data.roles import NO_COLUMN, Roles

ROW_TYPES = {REGULAR: "regular", OOD: "ood", ADVERSARIAL: "adversarial"}


@dataclass(frozen=True, eq=False)
class Part:
    """Rows with their outputs. The fields are those of `Predictions`."""

    features: pd.DataFrame
    proba: Floats
    label: Ints
    kind: Ints


def lay_out(dataset: Dataset, real: Part, synthetic: dict[str, Part]) -> tuple[pd.DataFrame, Roles]:
    """`real.features` has the dataset's index, and `synthetic` is keyed by origin.

    Features are written from their values, so that real and synthetic rows spell them alike. The user's
    other columns stay as they were, and are blank in the synthetic rows.
    """
    given, parts = dataset.roles, [real, *synthetic.values()]
    theirs = dataset.table.loc[real.features.index]
    origins = [origin for origin, part in synthetic.items() for _ in part.label]
    row_numbers = [str(row + 1) for row in theirs.index]
    roles = _roles(dataset)
    columns = {
        roles.id: [*(theirs[given.id].astype("str") if given.id else row_numbers)]
        + [f"synthetic-{number + 1}" for number in range(len(origins))],
        roles.row_type: [ROW_TYPES[kind] for part in parts for kind in part.kind],
        roles.origin: [*(theirs[given.origin] if given.origin else [""] * len(theirs)), *origins],
        roles.label: pd.array(dataset.classes, dtype="str").take(
            np.concatenate([part.label for part in parts]), allow_fill=True
        ),
    }
    features = pd.concat([part.features for part in parts], ignore_index=True)
    kinds = given.feature_kinds or {}
    frames = [
        pd.DataFrame(columns),
        pd.DataFrame(np.concatenate([part.proba for part in parts]), columns=roles.outputs),
        pd.DataFrame(
            {name: feature_class(kinds[name]).as_cells(features[name]) for name in features.columns}
        ),
        theirs[_other_columns(dataset)].reset_index(drop=True),
    ]
    return pd.concat(frames, axis=1), roles


def _other_columns(dataset: Dataset) -> list[str]:
    given = dataset.roles
    rewritten = {given.id, given.row_type, given.origin, given.label, *dataset.features}
    return [name for name in dataset.table.columns if name not in rewritten]


def _roles(dataset: Dataset) -> Roles:
    given = dataset.roles

    def unused(*names: str) -> tuple[str, ...]:
        while dataset.table.columns.isin(names).any():
            names = tuple(f"trained_{name}" for name in names)
        return names

    outputs = unused(*(f"proba_{name}" for name in dataset.classes))
    return Roles(
        label=given.label,
        predicted=NO_COLUMN,
        outputs=outputs,
        output_kind="probabilities",
        output_classes=dict(zip(outputs, dataset.classes, strict=True)),
        features=given.features,
        ignore=tuple(name for name in _other_columns(dataset) if name != given.split),
        feature_kinds=given.feature_kinds,
        id=given.id or unused("source_row")[0],
        split=given.split,
        evaluate_values=given.evaluate_values,
        training_values=(),
        row_type=given.row_type or unused("row_type")[0],
        origin=given.origin or unused("origin")[0],
        own_score=NO_COLUMN,
        time=given.time,
        group_by=given.group_by,
        day_first=given.day_first,
    )
