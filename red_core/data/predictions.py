"""A classifier's predictions, validated: the value that the reader hands to everything else."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from red_core._utils.arrays import Bools, Floats, Ints
from red_core._utils.wording import counted, quoted
from red_core.data.notices import Notice
from red_core.data.roles import Roles

MISSING = -1
"""In `label` and `predicted`: the row has none."""

REGULAR, OOD, ADVERSARIAL = 0, 1, 2
"""The values of `Predictions.kind`."""

UNASSIGNED, FIT, EVALUATE, TRAINING = 0, 1, 2, 3
"""The values of `Predictions.split`."""


@dataclass(frozen=True, eq=False)
class TrainingSet:
    """Rows that the classifier was trained on. They teach the detector, and are never evaluated.

    Attributes:
        features, label, time: As in `Predictions`. A row without a time counts as earlier than all others.
        count: How many there were, before a very large set was thinned.
        source: Where they came from, in words.
    """

    features: pd.DataFrame
    label: Ints
    time: Floats
    count: int
    source: str


@dataclass(frozen=True, eq=False)
class Predictions:
    """Every array has one entry for each of the n rows of `table`. No input row is dropped.

    Attributes:
        table: Every input row and column, in order, with a RangeIndex. Ids such as 007 are as written.
        features: The feature columns: float64 for numbers, booleans and dates, `str` for categories, text
            and embeddings, with NaN for gaps. It has no columns when the file has no features.
        classes: The K class names. A label that has no output column is a class with probability 0.
        proba: (n, K) probabilities that sum to one. NaN throughout a row without outputs. Where the file
            gives only the top confidence, the other classes share the rest evenly.
        logits: (n, K) as the file gave them, or None.
        predicted: What the classifier decided, as an index into `classes`. It need not be the argmax.
        label: The true class, as an index into `classes`.
        kind: REGULAR, or OOD or ADVERSARIAL where the user marked the row so.
        origin: Where each marked row came from, in the user's words ("" for the others), or None.
        split: FIT or EVALUATE where the user assigned the rows, TRAINING where the outputs are those of the
            classifier on its own training rows, and otherwise UNASSIGNED.
        ids: The text of the id column, or None.
        own_score: The user's own detection score, high where a row is likely right, or None.
        roles: The roles as resolved: enough to read next week's file in the same way.
        name: The file name or names, for display.
        digest: SHA-256 of the input bytes, in hexadecimal.
        time: When each prediction was made, as numbers that rise with time and NaN for gaps, or None.
        groups: A number that is equal for rows that belong together, as those of one id or entity and
            copies do. None when every row stands alone.
        suspects: Features that tell the label or the mistakes almost perfectly, and that the user has not
            said to be known at prediction time.
        frame_index: The index of the DataFrames that gave the rows, or None. It is not saved.
        training: The classifier's training rows, or None.
        classifier: The classifier itself, if it was trained here. The detector then carries it.

    Example:
        >>> review.predictions.classes
        ('kind0', 'kind1', 'kind2')
    """

    table: pd.DataFrame
    features: pd.DataFrame
    classes: tuple[str, ...]
    proba: Floats
    logits: Floats | None
    predicted: Ints
    label: Ints
    kind: Ints
    origin: pd.Series | None
    split: Ints
    ids: pd.Series | None
    own_score: Floats | None
    roles: Roles
    notices: tuple[Notice, ...]
    name: str
    digest: str
    time: Floats | None = None
    groups: Ints | None = None
    suspects: tuple[str, ...] = ()
    frame_index: pd.Index | None = None
    training: TrainingSet | None = None
    classifier: Any = None

    def __repr__(self) -> str:
        classes, features = (
            counted(len(self.classes), "class", "classes"),
            counted(self.features.shape[1], "feature"),
        )
        return f"<Predictions of {quoted(self.name)}: {counted(len(self), 'row')}, {classes}, {features}>"

    def __len__(self) -> int:
        return len(self.predicted)

    def _features_of_kind(self, *kinds: str) -> list[str]:
        return [name for name in self.features.columns if (self.roles.feature_kinds or {}).get(name) in kinds]

    @property
    def has_outputs(self) -> Bools:
        """The rows that the classifier gave outputs for. Only these get a score.

        >>> bool(review.predictions.has_outputs.all())
        True
        """
        return self.predicted != MISSING

    @property
    def labelled(self) -> Bools:
        """The rows that can be fitted or evaluated on: regular, with held-out outputs and a label.

        >>> int(review.predictions.labelled.sum())
        400
        """
        return self.has_outputs & (self.label != MISSING) & (self.kind == REGULAR) & (self.split != TRAINING)

    @property
    def wrong(self) -> Bools:
        """The labelled rows that the classifier got wrong.

        >>> bool(review.predictions.wrong.sum() == review.evaluated["wrong"].sum())
        True
        """
        return self.labelled & (self.label != self.predicted)

    @property
    def confidence(self) -> Floats:
        """The probability of the predicted class (MCP), or NaN for a row without outputs.

        >>> review.predictions.confidence.shape
        (400,)
        """
        return self.proba[np.arange(len(self)), self.predicted]

    @property
    def accuracy(self) -> float | None:
        """On the labelled rows, or None without any.

        >>> bool(review.predictions.accuracy == 1 - review.predictions.wrong.mean())
        True
        """
        labelled = int(self.labelled.sum())
        return 1 - int(self.wrong.sum()) / labelled if labelled else None
