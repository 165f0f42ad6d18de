"""A file on disk or in memory, and what its first bytes say that it is."""

import gzip
import hashlib
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Literal, cast

from red_core._utils.npy import MAGIC as NUMPY_MAGIC
from red_core.errors import InputError

EXPORT_AS = "Export the table as CSV, xlsx, Parquet or JSON Lines."

_GZIP = b"\x1f\x8b"
_ZIP_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError),
    *(RuntimeError, ValueError, KeyError, OverflowError),
)
_OTHER_FORMATS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): "a pickle, which can run code and is never opened",
    (b"\xd0\xcf\x11\xe0",): "an old or password-protected Office file",
    (b"%PDF-",): "a PDF",
    (b"\x89PNG", b"\xff\xd8\xff"): "an image",
    (b"\xfd7zXZ", b"BZh91AY", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf"): "packed by something other than gzip",
    (b"ARROW1",): "a Feather file",
    (b"version https://git-lfs",): "a Git LFS pointer, not the data that it points to",
    (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"): "a web page or XML",
}


@dataclass(frozen=True)
class Upload:
    """A file that is held in memory."""

    name: str
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class FileOptions:
    """How to open a file. A field left at None is detected.

    `sheet` also picks among the tables of a JSON file, and among the arrays of a .npz file.
    """

    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None


File = str | os.PathLike[str] | Upload


def name_of(file: File) -> str:
    return file.name if isinstance(file, Upload) else Path(file).name


def is_folder(file: File) -> bool:
    return not isinstance(file, Upload) and os.path.isdir(file)  # noqa: PTH112, as Path.is_dir can raise


@contextmanager
def open_raw(file: File) -> Iterator[BinaryIO]:
    if isinstance(file, Upload):
        yield io.BytesIO(file.data)
        return
    path = Path(file)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a pipe, not a file. Name a file.")
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    with stream:
        yield stream


@contextmanager
def open_unpacked(file: File) -> Iterator[tuple[BinaryIO, BinaryIO]]:
    """The unpacked stream, and the raw one beneath it, whose position measures progress."""
    with open_raw(file) as raw:
        packed = raw.read(2) == _GZIP
        raw.seek(0)
        try:
            yield cast(BinaryIO, gzip.GzipFile(fileobj=raw)) if packed else raw, raw
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(
                f"{name_of(file)} is a truncated or damaged gzip file. Copy or export it again."
            ) from None


@contextmanager
def open_zip(file: File, noun: str = "zip archive") -> Iterator[zipfile.ZipFile]:
    with open_raw(file) as raw:
        try:
            with zipfile.ZipFile(raw) as archive:
                yield archive
        except InputError:
            raise
        except _ZIP_DAMAGE:
            raise InputError(
                f"{name_of(file)} is a truncated or damaged {noun}, or has a password. Save or copy it again."
            ) from None


def refuse_overwrite(output: str | os.PathLike[str], others: Iterable[File]) -> None:
    target = Path(output)
    for other in (Path(file) for file in others if not isinstance(file, Upload)):
        if other.resolve() == target.resolve() or (
            other.exists() and target.exists() and other.samefile(target)
        ):
            raise InputError(
                f"Writing {target} would overwrite {other}, which this run uses. Name another output."
            )


def size_of(file: File) -> int:
    with open_raw(file) as raw:
        return raw.seek(0, os.SEEK_END)


def digest_of(file: File) -> str:
    with open_raw(file) as raw:
        return hashlib.file_digest(cast(io.BufferedReader, raw), "sha256").hexdigest()


def format_of(file: File) -> Literal["text", "zip", "parquet", "array"]:
    """By content, since extensions are often wrong."""
    with open_unpacked(file) as (stream, raw):
        start, packed = stream.read(32), stream is not raw
    if not start:
        raise InputError(f"{name_of(file)} is empty. Export it again.")
    if start.startswith((b"PAR1\x15", b"PK\x03\x04")):
        if packed:
            raise InputError(f"{name_of(file)} is a gzipped workbook, .npz or Parquet file. Unpack it first.")
        return "parquet" if start.startswith(b"PAR1") else "zip"
    if start.startswith(NUMPY_MAGIC):
        return "array"
    for marks, what in _OTHER_FORMATS.items():
        if start.startswith(marks):
            raise InputError(f"{name_of(file)} is {what}. {EXPORT_AS}")
    return "text"
