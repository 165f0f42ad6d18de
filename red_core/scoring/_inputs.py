"""From files, folders and glob patterns to a list of files."""

import glob
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import Path

from red_core._utils.wording import listed
from red_core.data._files.partitions import is_bookkeeping, left_out_of, partition_values, parts_of
from red_core.data._files.source import File, Upload, name_of
from red_core.data.notices import Notice
from red_core.errors import InputError

# Markers and checksums lie beside every export, and hold no rows.
_MARKERS = ("_SUCCESS", "_metadata", "_common_metadata", ".DS_Store")
_TABLE_LOGS = ("_delta_log", ".hoodie", ".metadata.json")


@dataclass(frozen=True)
class Candidate:
    """A file that is not `named` was found in a folder or by a pattern, and may be anything."""

    file: File
    named: bool
    name: str = ""
    partitions: Mapping[str, str | None] = field(default_factory=dict)


def expand(sources: Iterable[File]) -> tuple[list[Candidate], list[Notice]]:
    """In the order given, with the matches of each folder or pattern sorted by path. None comes twice."""
    found: dict[object, Candidate] = {}
    roots: list[Path] = []
    hidden: list[Path] = []
    for source in sources:
        if isinstance(source, Upload):
            found[id(source)] = Candidate(source, named=True)
            continue
        path = Path(source)
        root, files, left_out = _search(path)
        roots.append(root)
        hidden += left_out
        for file in files:
            first = found.setdefault(os.path.realpath(file), Candidate(file, named=False))
            if file == path:
                found[os.path.realpath(file)] = replace(first, named=True)
    if not found:
        raise InputError("There is no file to score. Name a file, a folder or a pattern.")
    shared = _shared_folder(roots)
    candidates = [_placed(candidate, shared) for candidate in found.values()]
    names = [*(path.name for path in hidden), *(candidate.name for candidate in candidates)]
    return candidates, _hidden_notices(hidden) + _table_log_notices(names)


def short_names(files: list[File]) -> list[str]:
    """Each path from the folder that holds them all."""
    paths = [_absolute(file) for file in files if not isinstance(file, Upload)]
    shared = _shared_folder([path.parent for path in paths])
    if len(paths) < len(files) or shared is None:
        return [name_of(file) for file in files]
    return [path.relative_to(shared).as_posix() for path in paths]


def _absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(path))  # noqa: PTH100 (resolve() would follow a link out of its partition)


def _shared_folder(folders: Sequence[Path]) -> Path | None:
    folders = [_absolute(folder) for folder in folders]
    return Path(os.path.commonpath(folders)) if len({folder.anchor for folder in folders}) == 1 else None


def _placed(candidate: Candidate, shared: Path | None) -> Candidate:
    if isinstance(candidate.file, Upload):
        return replace(candidate, name=candidate.file.name)
    path = _absolute(candidate.file)
    path = path.relative_to(shared) if shared else path
    return replace(candidate, name=path.as_posix(), partitions=partition_values(path))


def _search(path: Path) -> tuple[Path, list[Path], list[Path]]:
    """The folder that is searched, the files in it, and what is left out for its name."""
    if path.is_dir():
        root, matches = path, [path]
        problem = f"The folder {path} holds no files, or only ones that start with . or _. Check the path."
    elif not path.exists() and _is_pattern(str(path)):
        root = Path(*takewhile(lambda part: not _is_pattern(part), path.parts))
        matches = [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        problem = f"No file matches {path}. Check the pattern."
    else:
        return path.parent, [path], []
    asks_for_hidden = any(part.startswith((".", "_")) for part in path.relative_to(root).parts)
    files: set[Path] = set()
    hidden: set[Path] = set()
    for match in matches:
        way = (step for step in (*reversed(match.parents), match) if len(step.parts) > len(root.parts))
        if not asks_for_hidden and (step := next(filter(is_bookkeeping, way), None)):
            hidden.add(step)
        elif match.is_dir():
            files.update(part.path for part in parts_of(match))
            hidden.update(left_out_of(match))
        elif match.is_file() or not match.exists():  # a broken link is for the reader to report
            files.add(match)
    if not files:
        raise InputError(problem)
    return root, sorted(files), sorted(hidden)


def _is_pattern(text: str) -> bool:
    return glob.escape(text) != text


def _hidden_notices(paths: list[Path]) -> list[Notice]:
    names = dict.fromkeys(path.name for path in paths if path.name not in _MARKERS and path.suffix != ".crc")
    finding = f"Skipped what is named as hidden or unfinished: {listed(names)}."
    return [Notice("skipped_files", finding, remedy="To score such a file, name it.")] if names else []


def _table_log_notices(names: list[str]) -> list[Notice]:
    notice = Notice(
        "table_log",
        "The folder is a Delta, Iceberg or Hudi table, whose log is not read.",
        "Rows that were deleted or replaced may have been scored too.",
        "Export the table as plain Parquet.",
        "warning",
    )
    return [notice] if any(name.endswith(_TABLE_LOGS) for name in names) else []
