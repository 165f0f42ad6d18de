"""Which rows belong together: those of one id, entity or text, and copies. There is no other definition."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from red_core._utils.arrays import Ints
from red_core.data._cells.column import Column, Style
from red_core.data._groups.copies import find_copies
from red_core.data._groups.links import UNLINKED, chains_most, joined, key_of
from red_core.data._groups.texts import text_columns, text_key
from red_core.data.predictions import MISSING, REGULAR, Predictions


@dataclass(frozen=True, eq=False)
class Link:
    """One reason for rows to belong together. Copies have no `column`."""

    kind: Literal["id", "entity", "text", "copy"]
    column: str
    key: Ints


@dataclass(frozen=True, eq=False)
class Grouping:
    """`groups` as in `Predictions`, the links that made them, and those that would have chained most rows."""

    groups: Ints | None
    links: tuple[Link, ...]
    skipped: tuple[Link, ...]


def find_groups(predictions: Predictions) -> Ints | None:
    """Codes from 0 that are equal for rows that belong together, or None when every row stands alone."""
    return group_rows(predictions).groups


def group_rows(data: Predictions) -> Grouping:
    """Rows marked OOD or adversarial stand alone, so that they cannot link others."""
    groups: Ints = np.arange(len(data))
    links, skipped = [], []
    for link in _links(data):
        if (link.key == UNLINKED).all():
            continue
        merged = joined(groups, link.key)
        if link.kind in ("text", "copy") and chains_most(groups, merged, data.kind == REGULAR):
            skipped.append(link)
        else:
            groups = merged
            links.append(link)
    return Grouping(groups if links else None, tuple(links), tuple(skipped))


def _links(data: Predictions) -> list[Link]:
    # A row with neither outputs nor a label is never fitted or evaluated on.
    regular, texts = (data.kind == REGULAR) & (data.has_outputs | (data.label != MISSING)), text_columns(data)
    ids = [] if data.ids is None else [Link("id", data.roles.id or "", key_of(data.ids, regular))]
    entities = [
        Link("entity", name, key_of(Column(name, data.table[name], Style()).keys, regular))
        for name in data.roles.group_by or ()
        if name in data.table.columns
    ]
    by_text = [Link("text", name, text_key(data.table[name], regular)) for name in texts]
    shares_text = np.zeros(len(data), bool)
    for link in by_text:
        shares_text |= link.key != UNLINKED
    return [*ids, *entities, Link("copy", "", find_copies(data, texts, shares_text)), *by_text]
