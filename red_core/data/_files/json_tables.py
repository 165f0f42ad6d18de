"""Find the table in a JSON file, and hand its rows on as records."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from red_core._utils.wording import listed, quoted
from red_core.data._files import limits
from red_core.data._files.header import distinct_names, numbered_names
from red_core.data._files.json_columns import Record, is_spark_vector
from red_core.data._files.json_scanner import JsonScanner, TooLong
from red_core.data._files.text import TextSource
from red_core.data.notices import Notice
from red_core.errors import InputError

Keys = tuple[str, ...]

_SAMPLE = 50


@dataclass(frozen=True)
class JsonTable:
    """`records` can be called again and again. Each comes with the share of the table that has been read."""

    records: Callable[[], Iterator[tuple[Record, float]]]
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class _LongList:
    """A list of rows that is not held in memory, but read from the file whenever it is needed."""

    source: TextSource
    path: Keys
    length: int

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Any]:
        scanner = JsonScanner(self.source)
        for depth, wanted in enumerate(self.path):
            for key in scanner.member_names():
                if key == wanted:
                    break
                _Outliner(self.source, scanner).read((*self.path[:depth], key))
        return scanner.items()


class _Outliner:
    """Reads a value of any size. The limit on bytes always applies to what it keeps."""

    def __init__(self, source: TextSource, scanner: JsonScanner) -> None:
        self._source, self._scanner, self._not_kept = source, scanner, 0

    def read(self, path: Keys) -> Any:
        scanner = self._scanner
        self._check_size()
        try:
            return scanner.value()
        except TooLong:
            if scanner.peek() not in "[{":
                raise
        if scanner.peek() == "{":
            return {key: self.read((*path, key)) for key in scanner.member_names()}
        start, items = scanner.position, scanner.items()
        kept = [next(items, None)]
        if isinstance(kept[0], dict) or path[-1:] == ("data",):
            length = 1 + sum(1 for _ in items)
            self._not_kept += scanner.position - start
            return _LongList(self._source, path, length)
        for item in items:
            kept.append(item)
            self._check_size()
        return kept

    def _check_size(self) -> None:
        limits.check_held(self._source.name, self._scanner.position - self._not_kept, "JSON Lines")


def find_table(source: TextSource, wanted: str | None) -> JsonTable:
    """`wanted` is the key of the table, where the file has several."""
    scanner, name = JsonScanner(source), source.name
    if scanner.peek() == "[":
        is_sequence = _has_several_values(scanner)
        return _from_items(lambda: _top_items(source, is_sequence), name)
    document = _Outliner(source, scanner).read(())
    is_lines = scanner.peek() or name.casefold().removesuffix(".gz").endswith((".jsonl", ".ndjson"))
    if not is_lines and _is_one_indexed_row(document):
        ((key, row),) = document.items()
        return JsonTable(lambda: iter([({_index_name(row): key} | row, 1.0)]))
    tables = {} if scanner.peek() else dict(_tables_in(document, (), name))
    if is_lines and (len(document) > 1 and any(map(_is_scalar, document.values()))):
        tables = {}
    if not tables:
        return _from_items(lambda: _top_items(source, is_sequence=True), name)
    if wanted is not None and wanted not in tables:
        raise InputError(f"{name} has no table {quoted(wanted)}. It has {listed(tables)}.")
    chosen = max(tables, key=lambda key: tables[key][0]) if wanted is None else wanted
    table = tables[chosen][1]()
    if wanted is None and (others := [key for key in tables if key != chosen]):
        finding = f"Read the longest table of {name}, {quoted(chosen)}, and not {listed(others)}."
        notice = Notice(
            "sheet", finding, remedy="To read another, give its key as the sheet.", level="warning"
        )
        return JsonTable(table.records, (notice, *table.notices))
    return table


def _is_one_indexed_row(document: Record) -> bool:
    """As pandas' orient 'index' writes it. A key without a digit is more likely a column's, or a table's."""
    if len(document) != 1:
        return False
    ((key, row),) = document.items()
    if not (re.search(r"\d", key) and isinstance(row, dict) and any(map(_is_scalar, row.values()))):
        return False
    return not any(isinstance(cell, _LongList) for cell in row.values()) and not any(_tables_in(row, (), key))


def _has_several_values(scanner: JsonScanner) -> bool:
    try:
        scanner.value()
    except TooLong:
        return False
    return bool(scanner.peek())


def _top_items(source: TextSource, is_sequence: bool) -> Iterator[tuple[Any, float]]:
    scanner = JsonScanner(source)
    for item in scanner.values() if is_sequence else scanner.items():
        yield item, scanner.share
    if scanner.peek():
        raise scanner.fault("more follows the list")


def _tables_in(
    value: Any, path: Keys, name: str
) -> Iterator[tuple[str, tuple[int, Callable[[], JsonTable]]]]:
    """Each table under its key, with its number of rows and the way to read it."""
    if not isinstance(value, dict) or not value or is_spark_vector(value):
        return
    here = ".".join(path)
    if isinstance(value.get("columns"), list) and _is_list(value.get("data")):
        yield here or "data", (len(value["data"]), lambda: _from_split(value, name))
        return
    if "data" in value and isinstance(schema := value.get("schema"), dict) and "fields" in schema:
        value = {"data": value["data"]}
    lists = {key: item for key, item in value.items() if _is_list(item) and len(item)}
    of_records = {key: item for key, item in lists.items() if isinstance(next(iter(item)), dict)}
    longest = max(map(len, lists.values()), default=0)
    columns = {key: item for key, item in lists.items() if len(item) == longest}
    # Two lists of the same records, such as train and test, are two tables however long they are.
    layouts = [frozenset(next(iter(item))) for key, item in of_records.items() if key in columns]
    if len(columns) > 1 and len(set(layouts)) == len(layouts):
        yield here or next(iter(columns)), (longest, lambda: _from_columns(columns, value, name))
        lists = {key: item for key, item in of_records.items() if key not in columns}
    for key, items in lists.items():
        if key in of_records or len(value) == 1 or (key in columns and not _is_scalar(next(iter(items)))):
            yield ".".join((*path, key)), (len(items), _reader_of(items, key, name))
    if _is_grid(value):
        yield here or "rows", (max(len(value), *map(len, value.values())), lambda: _from_grid(value, name))
    else:
        for key, item in value.items():
            yield from _tables_in(item, (*path, key), name)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | _LongList)


def _is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list | _LongList)


def _is_grid(value: Record) -> bool:
    """Objects within an object, that mostly share their keys."""
    if len(value) < 2 or not all(isinstance(inner, dict) and inner for inner in value.values()):
        return False
    first, *others = _some(value.values())
    shares_keys = all(2 * len(first.keys() & other.keys()) >= min(len(first), len(other)) for other in others)
    # Not {"train": {"label": [...], ...}, "test": {...}}, whose cells would be whole columns.
    holds_tables = len(value) < 10 and len(first) < 100 and all(map(_is_list, first.values()))
    is_held = not any(isinstance(cell, _LongList) for inner in value.values() for cell in inner.values())
    return shares_keys and is_held and not holds_tables and not {"columns", "data"} <= first.keys()


def _some(items: Iterable[Any]) -> list[Any]:
    return list(islice(items, _SAMPLE))


def _with_shares(items: Iterable[Any], count: int) -> Iterator[tuple[Any, float]]:
    return ((item, (at + 1) / count) for at, item in enumerate(items))


def _reader_of(items: Any, key: str, name: str) -> Callable[[], JsonTable]:
    return lambda: _from_items(lambda: _with_shares(items, len(items)), name, key)


def _from_items(items: Callable[[], Iterator[tuple[Any, float]]], name: str, key: str = "value") -> JsonTable:
    """Records, or lists of cells, or the cells of one column called `key`."""
    head = [item for item, _ in _some(items())]
    if not head or isinstance(head[0], dict):
        return JsonTable(lambda: _checked_records(items(), name))
    if not isinstance(head[0], list) or all(isinstance(cell, dict) for cell in head[0]):
        return JsonTable(lambda: (({key: item}, share) for item, share in items()))
    limits.check_shape(name, 0, len(head[0]))
    are_words = [isinstance(row, list) and all(isinstance(cell, str) for cell in row) for row in head]
    has_header = are_words[0] and not any(are_words[1:])
    names, notices = distinct_names(head[0]) if has_header else numbered_names(len(head[0]), name)
    return JsonTable(lambda: _named(items(), names, name, skip=has_header), notices)


def _checked_records(items: Iterator[tuple[Any, float]], name: str) -> Iterator[tuple[Record, float]]:
    for number, (item, share) in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f"Row {number:,} of {name} is no JSON object, as the first is. Remove it.")
        yield item, share


def _named(
    rows: Iterator[tuple[Any, float]], names: Keys, name: str, skip: bool = False
) -> Iterator[tuple[Record, float]]:
    if skip:
        next(rows)
    for number, (row, share) in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) != len(names):
            raise InputError(
                f"Row {number:,} of {name} is no list of {len(names):,} cells, one for each column. "
                "Correct it, or export the file again."
            )
        yield dict(zip(names, row, strict=True)), share


def _from_split(split: Record, name: str) -> JsonTable:
    """As pandas' orient 'split', and many databases, write it."""
    rows, index = split["data"], split.get("index")
    if any(isinstance(row, dict) for row in _some(rows)):
        return _reader_of(rows, "data", name)()
    limits.check_shape(name, 0, len(split["columns"]))
    titles = [title.get("name", title) if isinstance(title, dict) else title for title in split["columns"]]
    names, notices = distinct_names(list(map(str, titles)))

    def records() -> Iterator[tuple[Record, float]]:
        named = _named(_with_shares(rows, len(rows)), names, name)
        if not isinstance(index, list) or len(index) != len(rows):
            return named
        key = _index_name(names)
        return (({key: at} | record, share) for at, (record, share) in zip(index, named, strict=True))

    return JsonTable(records, notices)


def _from_columns(columns: Record, members: Record, name: str) -> JsonTable:
    count = len(next(iter(columns.values())))

    def records() -> Iterator[tuple[Record, float]]:
        rows = zip(*columns.values(), strict=True)
        return _with_shares((dict(zip(columns, row, strict=True)) for row in rows), count)

    if not (shorter := [key for key, item in members.items() if key not in columns and _is_list(item)]):
        return JsonTable(records)
    finding = f"Left out {listed(shorter)} of {name}: the other lists have {count:,} values."
    return JsonTable(
        records,
        (Notice("left_out", finding, remedy="A column needs a value for each row.", level="warning"),),
    )


def _from_grid(grid: dict[str, Record], name: str) -> JsonTable:
    """pandas' orients 'columns' and 'index' look alike, but one is the other on its side."""
    inner_keys = list(dict.fromkeys(key for inner in grid.values() for key in inner))
    corner = [[inner.get(key) for key in inner_keys[:_SAMPLE]] for inner in _some(grid.values())]
    # A column keeps to one type. Failing that, there are more rows than columns, and rows have numbers.
    outer_are_rows = (_is_uniform(zip(*corner, strict=True)), _rowlike(list(grid))) > (
        _is_uniform(corner),
        _rowlike(inner_keys),
    )
    rows, columns = (list(grid), inner_keys) if outer_are_rows else (inner_keys, list(grid))
    limits.check_shape(name, len(rows), len(columns))
    index = _index_name(columns)

    def record(row: str) -> Record:
        return {index: row} | (grid[row] if outer_are_rows else {key: grid[key].get(row) for key in grid})

    return JsonTable(lambda: _with_shares(map(record, rows), len(rows)))


def _is_uniform(lines: Iterable[Iterable[Any]]) -> bool:
    kinds = (
        {float if type(cell) is int else type(cell) for cell in line if cell is not None} for line in lines
    )
    return all(len(kind) <= 1 for kind in kinds)


def _rowlike(keys: list[str]) -> int:
    return len(keys) * (10 if all(re.fullmatch(r"-?\d+", key) for key in keys[:_SAMPLE]) else 1)


def _index_name(columns: Iterable[str]) -> str:
    return distinct_names([*columns, "index"])[0][-1]
