"""Writing files so that a reader sees the old content or the new, and never half of either."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from red_core.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".pq", ".xlsx")


def refuse_to_replace_data(path: object, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> None:
    """For what is no table. A slip of the name must not cost the user the data."""
    if not isinstance(path, str | os.PathLike):
        return
    if Path(path).name.casefold().endswith(suffixes) and Path(path).exists():
        raise InputError(f"Writing {path} would overwrite data of another kind. Name another file.")


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path to write to. It replaces `path` only if the block ends without an error."""
    target = Path(path)
    partial = target.parent / f".{target.name}.{uuid.uuid4().hex[:8]}.partial"
    try:
        partial.touch()
    except OSError as error:
        raise _unwritable(target, error) from error
    try:
        yield partial
        try:
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            partial.replace(target)
        except OSError as error:
            raise _unwritable(target, error) from error
    finally:
        partial.unlink(missing_ok=True)


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {target}: {error.strerror}. "
        "Name a file in a folder that exists and that you can write to."
    )
