"""Writing files so that a reader sees the old content or the new, and never half of either."""

import os
import stat
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from red_core.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", ".parquet", ".pq", ".xlsx", ".jsonl", ".arff")

# These hold data too, but as often something else, such as settings or weights.
_MAYBE_TABLE_SUFFIXES = (".json", ".npy", ".npz")
_ACCESS_LIST = "system.posix_acl_access"


def refuse_to_replace_data(path: object, suffixes: tuple[str, ...] = TABLE_SUFFIXES) -> None:
    """For what is no table. A slip of the name must not cost the user the data."""
    if not isinstance(path, str | os.PathLike) or not Path(path).exists():
        return
    names = (Path(path).name, Path(path).resolve().name)  # a link is written through
    if any(name.casefold().endswith(suffixes + _MAYBE_TABLE_SUFFIXES) for name in names):
        raise InputError(f"Writing {path} would overwrite data of another kind. Name another file.")


@contextmanager
def atomic_output(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path to write to. It replaces `path` only if the block ends without an error.

    A replaced file keeps its permissions and its owner. A symbolic link stays, and its target is replaced.
    """
    with _explained(path):
        is_new = _status(path) is None
        target = Path(os.path.realpath(path))
    # The name is cut so that, in any script, it stays within what a file system allows.
    partial = target.parent / f".{target.name[:50]}.{uuid.uuid4().hex[:8]}.partial"
    try:
        with _explained(path):
            partial.touch(0o666 if is_new else 0o600, exist_ok=False)
        yield partial
        with _explained(path):
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
            if earlier := _status(target):
                _copy_access(target, earlier, partial)
            partial.replace(target)
    finally:
        with suppress(OSError):
            partial.unlink()


def _status(path: str | os.PathLike[str]) -> os.stat_result | None:
    try:
        status = Path(path).stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"Cannot write {path}: it is a folder, a pipe or a device. Name an ordinary file.")
    return status


def _copy_access(target: Path, earlier: os.stat_result, partial: Path) -> None:
    if sys.platform == "linux":
        with suppress(OSError):  # what the folder hands down may allow more than the earlier file did
            os.removexattr(partial, _ACCESS_LIST)
        with suppress(OSError):
            os.setxattr(partial, _ACCESS_LIST, os.getxattr(target, _ACCESS_LIST))
    if sys.platform != "win32":
        for owner, group in ((-1, earlier.st_gid), (earlier.st_uid, -1)):
            with suppress(OSError):  # only root may give a file away
                os.chown(partial, owner, group)
    mode = earlier.st_mode & 0o777
    if partial.stat().st_gid != earlier.st_gid:  # another group gets no more than everyone does
        mode &= ~0o070 | (mode & 0o007) << 3
    with suppress(OSError):  # some file systems have no modes
        partial.chmod(mode)


@contextmanager
def _explained(path: str | os.PathLike[str]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. "
            "Name a file in a folder that exists and that you can write to."
        ) from error
