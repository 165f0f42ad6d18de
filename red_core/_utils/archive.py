"""A versioned zip archive of JSON and plain arrays: the container of every saved file. It never unpickles."""

import io
import json
import math
import os
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np

from red_core._utils.files import atomic_output, refuse_to_replace_data
from red_core._utils.npy import parse_array
from red_core.errors import InputError

State = dict[str, Any]
"""Nested dicts and lists of JSON scalars, numeric arrays and bytes."""

Destination = str | os.PathLike[str] | IO[bytes]
Origin = Destination | bytes
Value = TypeVar("Value")

MANIFEST = "manifest.json"
MAX_MANIFEST_BYTES = 256 * 2**20
_MEMBER = "$member"
# What a file of the right container but the wrong content can raise while it is read and rebuilt.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, ValueError, TypeError, AttributeError, ArithmeticError),
)


class _Refusal(Exception):
    """A sound file that is not for this reader."""


@dataclass(frozen=True)
class Format:
    """`noun` is what messages call the file. `max_bytes` limits its unpacked size.

    `migrations[i]` turns the content of version i + 1 into that of the next, so they count the versions.
    """

    name: str
    noun: str
    max_bytes: int
    migrations: tuple[Callable[[State], State], ...]

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    def stamped(self, content: State) -> State:
        return {"format": self.name, "version": self.version, "content": content}

    def upgraded(self, stamped: State) -> State:
        """The content in the present version's form."""
        version = stamped["version"]
        if type(version) is not int or not 1 <= version <= self.version:
            raise ValueError("its version is unknown")
        content = stamped["content"]
        for migrate in self.migrations[version - 1 :]:
            content = migrate(content)
        return content


def write_archive(destination: Destination, form: Format, state: State) -> None:
    """A path is replaced atomically. The same state always gives the same bytes."""
    if isinstance(destination, str | os.PathLike):
        refuse_to_replace_data(destination)
        with atomic_output(destination) as partial, partial.open("wb") as file:
            write_archive(file, form, state)
        return
    with zipfile.ZipFile(destination, "w") as archive:
        manifest = form.stamped(_pack(state, archive, {}))
        _write_member(archive, MANIFEST, json.dumps(manifest, allow_nan=False).encode())
        if sum(member.file_size for member in archive.infolist()) > form.max_bytes:
            raise InputError(
                f"This {form.noun} is too large to reopen: the limit is {form.max_bytes / 2**30:g} GB "
                "unpacked. Use fewer rows or columns."
            )


def read_archive(origin: Origin, form: Format, rebuild: Callable[[State], Value]) -> Value:
    """`rebuild` of the stored state. Whatever is wrong with the file is raised as `InputError`."""
    if isinstance(origin, str | os.PathLike) and not Path(origin).is_file():
        raise InputError(f"There is no file at {origin}. Check the path of the {form.noun}.")
    try:
        with zipfile.ZipFile(io.BytesIO(origin) if isinstance(origin, bytes) else origin) as archive:
            _check_size(archive, form)
            manifest = json.loads(archive.read(MANIFEST), parse_float=_finite, parse_constant=_finite)
            _check_identity(manifest, form)
            with np.errstate(all="ignore"):  # what damage does to the numbers is checked, and raised
                return rebuild(form.upgraded(_Unpacker(archive, form.max_bytes)(manifest)))
    except _Refusal as refusal:
        raise InputError(str(refusal)) from None
    except _DAMAGE as error:
        is_name = isinstance(error, KeyError) and " " not in str(error)
        cause = f"{error} is missing or unknown" if is_name else error
        raise InputError(
            f"This file is damaged, or is not a {form.noun} ({cause}). "
            "Copy or download it again, or save a new one."
        ) from error


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:20]} is no finite number")
    return number


def _check_size(archive: zipfile.ZipFile, form: Format) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > form.max_bytes or archive.getinfo(MANIFEST).file_size > MAX_MANIFEST_BYTES:
        raise _Refusal(
            f"This file unpacks to {unpacked / 2**30:.1f} GB, more than a {form.noun} can hold. "
            "It is damaged or was not written by RED Review. Save a new one."
        )


def _check_identity(manifest: State, form: Format) -> None:
    if manifest["format"] != form.name:
        raise _Refusal(
            f"This file holds a '{str(manifest['format'])[:40]}', not a {form.noun}. "
            "A detector ends in .red, and a saved review in .redreview."
        )
    if manifest["version"] > form.version:
        raise _Refusal(
            f"This {form.noun} has format version {manifest['version']}, and this RED Review reads up to "
            f"version {form.version}. Upgrade RED Review to open it."
        )


def _write_member(archive: zipfile.ZipFile, name: str, content: bytes) -> dict[str, str]:
    archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return {_MEMBER: name}


def _pack(value: Any, archive: zipfile.ZipFile, written: dict[int, dict[str, str]]) -> Any:
    """What several parts share, as folds do their word vectors, is written once."""
    if isinstance(value, np.ndarray | bytes):
        if id(value) not in written:
            ending, content = ("bin", value) if isinstance(value, bytes) else ("npy", _as_npy(value))
            written[id(value)] = _write_member(archive, f"{len(archive.filelist)}.{ending}", content)
        return written[id(value)]
    if isinstance(value, dict):
        return {key: _pack(item, archive, written) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_pack(item, archive, written) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _as_npy(array: np.ndarray) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, np.asarray(array, order="C"), allow_pickle=False)
    return buffer.getvalue()


class _Unpacker:
    """Each use of a member counts toward the limit, which repeats would otherwise get around."""

    def __init__(self, archive: zipfile.ZipFile, max_bytes: int) -> None:
        self._archive, self._room = archive, max_bytes
        self._members: dict[str, np.ndarray | bytes] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self(item) for item in value]
        if not isinstance(value, dict):
            return value
        if set(value) != {_MEMBER}:
            return {key: self(item) for key, item in value.items()}
        name = value[_MEMBER]
        self._room -= self._archive.getinfo(name).file_size
        if self._room < 0:
            raise ValueError(f"{name} is used too often")
        if name not in self._members:
            content = self._archive.read(name)
            self._members[name] = _numbers(parse_array(content)) if name.endswith(".npy") else content
        return self._members[name]


def _numbers(array: np.ndarray) -> np.ndarray:
    """A copy that can be written to, in this machine's byte order."""
    if array.dtype.kind not in "biuf":
        raise ValueError("an array is not numeric")
    return array.astype(array.dtype.newbyteorder("="), order="C")
