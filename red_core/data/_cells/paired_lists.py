"""Outputs in two columns of lists: the classes in each row's own order, and their scores."""

import re
from itertools import pairwise

import numpy as np

from red_core.data._cells.column import Column
from red_core.data._cells.values import canonical
from red_core.data._cells.vectors import Vectors, holds_vectors, parse_vectors, unquoted
from red_core.data._files import limits

_QUOTED = re.compile(r""""(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+'""")
_BRACKETED = re.compile(r"[\[({](.*?)[\])}]", re.DOTALL)
_EDGE = r"\s*([-+]?(?:inf|\d+\.?\d*(?:e[-+]?\d+)?))\s*"
_INTERVAL = re.compile(rf"[\[(\]]{_EDGE}[,;]{_EDGE}[\])\[]", re.IGNORECASE)


def entries(cell: str) -> list[str]:
    """The names in a list, as Python, JSON, NumPy or Spark print it."""
    if quoted := _QUOTED.findall(cell):
        return [canonical(unquoted(name)) for name in quoted]
    inner = match[1].lstrip("[") if (match := _BRACKETED.search(re.sub(r"^[\w.]*\((?=\[)", "", cell))) else ""
    return [canonical(name) for name in (inner.split(",") if "," in inner else inner.split())]


def holds_lists(column: Column) -> bool:
    """As opposed to classes in brackets, such as '[0,100)' or '[unknown]'."""
    if not holds_vectors(column):
        return False
    intervals = [_INTERVAL.fullmatch(word) for word in set(column.words)]
    if len(intervals) > 1 and all(intervals):
        edges = sorted((float(found[1]), float(found[2])) for found in intervals if found)
        if all(low < high for low, high in edges) and all(a[1] <= b[0] for a, b in pairwise(edges)):
            return False
    return any(re.search(r"[,;:=]|[\d.'\"]\s+[-\d.'\"]", word) for word in column.words)


def _parse_paired(classes: Column, scores: Column) -> Vectors:
    """A row whose two lists differ in length, or that names a class twice, has no entries."""
    listed = parse_vectors(scores).values
    cells = classes.text.fill_null("").combine_chunks().dictionary_encode()
    lists = [entries(cell) for cell in cells.dictionary.to_pylist()]
    position = {key: at for at, key in enumerate(sorted({key for names in lists for key in names}))}
    limits.check_classes(f"Column {classes.name!r}", len(listed), len(position))
    places = np.full((len(lists), listed.shape[1]), -1)
    for row, names in zip(places, lists, strict=True):
        if len(set(names)) == len(names) <= len(row):
            row[: len(names)] = [position[name] for name in names]
    places = places[cells.indices.to_numpy()]
    filled = ~np.isnan(listed)
    filled &= (filled == (places >= 0)).all(axis=1, keepdims=True)
    values = np.full((len(listed), len(position)), np.nan)
    values[np.nonzero(filled)[0], places[filled]] = listed[filled]
    return Vectors(list(position), values, named=True)


def parse_outputs(columns: list[Column]) -> Vectors:
    """One column of lists or dicts, or a column of classes and then one of their scores."""
    return parse_vectors(columns[0]) if len(columns) == 1 else _parse_paired(*columns)


def share_of_fractions(column: Column) -> float:
    """Among the entries of its lists. Scores are fractions, and classes are not."""
    names = [name for word in column.words[:50] for name in entries(word)]
    return sum(bool(re.fullmatch(r"-?\d*\.\d+(e[-+]?\d+)?|-?\de-\d+", name)) for name in names) / (
        len(names) or 1
    )
