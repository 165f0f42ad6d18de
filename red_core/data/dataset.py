"""Features and labels without any outputs: what a classifier is trained on."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from red_core._utils.arrays import Floats, Ints
from red_core._utils.wording import quoted
from red_core.data._build.assemble import read_features, row_kinds, row_splits
from red_core.data._cells.class_names import ClassMatcher, in_order
from red_core.data._cells.column import sample_rows
from red_core.data._cells.issues import issue_notices
from red_core.data._cells.table import Source, read_table
from red_core.data._cells.times import read_time
from red_core.data._groups.links import joined, key_of
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.features import guess_features
from red_core.data._guess.label import label_candidates
from red_core.data._guess.label_copies import LabelLeaks
from red_core.data._guess.resolve import make_context
from red_core.data._guess.row_roles import guess_row_roles
from red_core.data.notices import Notice
from red_core.data.predictions import MISSING
from red_core.data.roles import Roles
from red_core.errors import AmbiguousInput, InputError


@dataclass(frozen=True, eq=False)
class Dataset:
    """The fields mean what they mean in `Predictions`. `roles` can be passed on as overrides.

    Without outputs, `groups` comes from the id and the entities alone.
    """

    table: pd.DataFrame
    features: pd.DataFrame
    classes: tuple[str, ...]
    label: Ints
    kind: Ints
    split: Ints
    ids: pd.Series | None
    roles: Roles
    notices: tuple[Notice, ...]
    name: str
    digest: str
    groups: Ints | None = None
    time: Floats | None = None

    def __len__(self) -> int:
        return len(self.label)


def read_dataset(source: Source, *, roles: Roles | None = None) -> Dataset:
    """Read a table of features and labels. Raises `AmbiguousInput` where the label column is unclear."""
    roles = roles or Roles()
    table = read_table(source).styled(roles)
    context = make_context(table, roles)
    name, notices = (context.given.label, []) if context.given.label else _guess_label(context)
    classes = ClassMatcher(in_order(context.classes_in(name)), spelling_only=True)
    if len(classes.classes) < 2:
        raise InputError(f"Column {quoted(name)} has fewer than two classes. Choose another label column.")
    levels = table[name].levels
    label = levels.lookup({v: at for v in levels.present if (at := classes.find(v)) is not None}, MISSING)

    rows = sample_rows(np.flatnonzero(context.regular & (label != MISSING)), 3000)
    leaks = LabelLeaks(label, tuple(classes.classes), rows)
    roles, about_rows = guess_row_roles(context, replace(context.given, label=name), label)
    roles, found = guess_features(context, roles, leaks, set())
    if not roles.features:
        raise InputError(f"{table.name} has no features to train on. Add columns of numbers or categories.")
    features, issues = read_features(table, roles)
    return Dataset(
        table=table.frame,
        features=features,
        classes=tuple(classes.classes),
        label=label,
        kind=row_kinds(table, roles.row_type),
        split=row_splits(table, roles),
        ids=table[roles.id].keys if roles.id else None,
        roles=roles,
        notices=(*table.notices, *notices, *about_rows, *found, *issue_notices(issues, table.locate)),
        name=table.name,
        digest=table.digest,
        groups=_groups(context, roles),
        time=read_time(table, roles.time)[0],
    )


def _groups(context: GuessContext, roles: Roles) -> Ints | None:
    groups: Ints = np.arange(len(context.table))
    for name in filter(None, (roles.id, *(roles.group_by or ()))):
        groups = joined(groups, key_of(context.table[name].keys, context.regular))
    return groups if groups.max() + 1 < len(groups) else None


def _guess_label(context: GuessContext) -> tuple[str, list[Notice]]:
    """Without outputs to check it against, only the name speaks for a column."""
    candidates = [name for name in label_candidates(context) if len(context.levels(name).present) > 1]
    if not candidates:
        raise InputError(f"{context.table.name} has no column of classes. Add one, such as 'label'.")
    strongest = max(map(names.label_name, candidates))
    likely = [name for name in candidates if names.label_name(name) == strongest]
    if len(likely) > 1:
        last_first = [name for name in reversed(context.table.names) if name in likely]
        raise AmbiguousInput("label", "Which column holds the true class?", {n: n for n in last_first[:30]})
    notice = Notice(
        "label_guessed",
        f"Column {quoted(likely[0])} was taken as the class to predict.",
        remedy="Set the label column if it is another.",
    )
    return likely[0], [notice] if strongest < names.LabelName.GENERIC else []
