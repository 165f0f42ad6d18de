"""What to tell the user about rows that belong together."""

from collections.abc import Iterator

import numpy as np

from red_core._utils.arrays import Ints
from red_core._utils.wording import counted, listed, quoted
from red_core.data._groups.grouping import Grouping, Link
from red_core.data._groups.links import UNLINKED, repeats_earlier, sizes_of
from red_core.data.notices import Notice
from red_core.data.predictions import EVALUATE, FIT, REGULAR, Predictions

_TOGETHER = "are fitted and held out together, and each counts in the figures."


def group_notices(data: Predictions, grouping: Grouping) -> Iterator[Notice]:
    # A row that repeats an id is not reported again as a copy, nor a copy for its text.
    reported = np.zeros(len(data), bool)
    for link in grouping.links:
        repeats = repeats_earlier(link.key)
        if link.kind == "id" and data.ids is not None:
            yield Notice(
                "duplicate_ids",
                f"Found {counted(int(repeats.sum()), 'row')} with the id of an earlier row in "
                f"{quoted(link.column)}, such as {listed(data.ids[repeats].unique()[:3])}.",
                f"Rows that share an id {_TOGETHER}",
                "Remove them if they are accidental copies.",
            )
        elif link.kind == "entity":
            yield _entity_notice(link, int(repeats.sum()))
            continue
        elif count := int((repeats & ~reported).sum()):
            yield _copy_notice(data, link, count) if link.kind == "copy" else _text_notice(link, count)
        reported |= repeats
    for link in grouping.skipped:
        yield chain_notice(f"the text in {quoted(link.column)}" if link.column else "their copies")
    if grouping.groups is not None:
        yield from _on_both_sides(data, grouping.groups, grouping.links)


def chain_notice(what: str) -> Notice:
    return Notice(
        "link_skipped",
        f"Linking rows by {what} would chain most of them into one group, so that link is not used.",
        "Related rows may be fitted on and evaluated, and the figures may be too good.",
        "Set the id and the columns to group by, so that they name what will be new in later rows.",
        "warning",
    )


def _entity_notice(link: Link, repeats: int) -> Notice:
    rows = int((link.key != UNLINKED).sum())
    return Notice(
        "repeated_entities",
        f"Column {quoted(link.column)} names entities that repeat: {rows:,} rows hold "
        f"{counted(rows - repeats, 'value')}.",
        f"It is no feature. Rows that share a value {_TOGETHER}",
        "If it is an ordinary category, list it among the features or set the columns to group by.",
    )


def _copy_notice(data: Predictions, link: Link, count: int) -> Notice:
    alike = "features" if data.features.shape[1] else "text or outputs"
    # A set that is larger than the others may hold several cases that look alike.
    bound = "up to " if np.ptp(sizes_of(link.key)[link.key != UNLINKED]) else ""
    return Notice(
        "duplicate_rows",
        f"Found {bound}{counted(count, 'duplicate row')}, more alike in {alike} than chance explains.",
        f"Copies {_TOGETHER}",
        "Remove them if they are accidental.",
        "warning" if count > 0.05 * (data.kind == REGULAR).sum() else "info",
    )


def _text_notice(link: Link, count: int) -> Notice:
    return Notice(
        "repeated_texts",
        f"Found {counted(count, 'row')} with the text of an earlier row in {quoted(link.column)}.",
        f"Rows that share a text {_TOGETHER}",
    )


def _on_both_sides(data: Predictions, groups: Ints, links: tuple[Link, ...]) -> Iterator[Notice]:
    fit, evaluated = data.labelled & (data.split == FIT), (data.kind == REGULAR) & (data.split == EVALUATE)
    if not (count := int(np.isin(groups[evaluated], groups[fit]).sum())):
        return
    shared = " or ".join(
        dict.fromkeys(quoted(link.column) if link.column else "being copies" for link in links)
    )
    yield Notice(
        "ids_on_both_sides",
        f"Found {counted(count, 'evaluation row')} linked to a fit row by {shared}.",
        "Such fit rows are left out of the fit, since they would make the figures too good.",
        "Split so that related rows stay on one side, or use no id column if the ids only number the rows.",
        "warning",
    )
