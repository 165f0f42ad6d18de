"""From files, folders and glob patterns to a list of files."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from red_core._utils.files import TABLE_SUFFIXES
from red_core.data._files.source import File, Upload, name_of
from red_core.errors import InputError


def expand(sources: Iterable[File]) -> list[File]:
    """In the order given, with the matches of each folder or pattern sorted by path. None comes twice."""
    files: dict[object, File] = {}
    for source in sources:
        if isinstance(source, Upload):
            files[id(source)] = source
        else:
            for path in _matches(Path(source)):
                files.setdefault(path.resolve(), path)
    if not files:
        raise InputError("There is no file to score. Name a file, a folder or a pattern.")
    return list(files.values())


def short_names(files: list[File]) -> list[str]:
    """Each path from the folder that holds them all."""
    paths = [Path(file).absolute() for file in files if not isinstance(file, Upload)]
    if len(paths) < len(files) or len({path.anchor for path in paths}) > 1:
        return [name_of(file) for file in files]
    shared = os.path.commonpath([path.parent for path in paths])
    return [path.relative_to(shared).as_posix() for path in paths]


def _matches(path: Path) -> list[Path]:
    if path.is_dir():
        # Spark and Hive leave _SUCCESS, _temporary and hidden checksums beside their parts.
        found = [
            file
            for file in path.rglob("*")
            if file.name.casefold().endswith(TABLE_SUFFIXES)
            and not any(part.startswith((".", "_", "~$")) for part in file.relative_to(path).parts)
        ]
        problem = f"The folder {path} holds no CSV, Parquet or xlsx files. Check the path."
    elif not path.exists() and glob.escape(str(path)) != str(path):
        found = [Path(name) for name in glob.glob(str(path), recursive=True)]  # noqa: PTH207
        problem = f"No file matches {path}. Check the pattern."
    else:
        return [path]
    if files := sorted(filter(Path.is_file, found)):
        return files
    raise InputError(problem)
