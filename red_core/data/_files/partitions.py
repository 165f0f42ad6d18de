"""The data files of a folder, and the columns that Hive and Spark keep in its subfolders' names."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from red_core.errors import InputError

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Part:
    """`partitions` has the values as text, so that `month=01` stays `01`. None is a missing value."""

    path: Path
    partitions: Mapping[str, str | None]


def parts_of(folder: Path) -> list[Part]:
    """Every file in the folder and below it, in order of path, whatever its name says of its format."""
    return [Part(path, partition_values(path.relative_to(folder))) for path in sorted(_walk(folder, set()))]


def partition_values(path: Path) -> dict[str, str | None]:
    """`year=2025/city=New%20York/part-0.parquet` gives a year and a city."""
    pairs = (folder.partition("=") for folder in path.parent.parts)
    return {
        unquote(name): None if value == _NO_VALUE else unquote(value)
        for name, equals, value in pairs
        if name and equals
    }


def is_bookkeeping(path: Path) -> bool:
    """Markers, checksums, locks and unfinished work, such as _SUCCESS, .crc files and _temporary."""
    if path.name.startswith("_"):
        return not ("=" in path.name and path.is_dir())  # a partition column's name may start so too
    return path.name.startswith((".", "~$")) or path.name.endswith((".crc", "_$folder$"))


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    # Links to folders are followed, and one may lead back up.
    if folder.resolve() in visited:
        return
    visited.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"Cannot list {folder}: {error.strerror}. Check its permissions.") from None
    for entry in entries:
        if is_bookkeeping(entry):
            continue
        if entry.is_dir():
            yield from _walk(entry, visited)
        elif entry.is_file() or not entry.exists():  # a broken link is for the reader to report
            yield entry
