"""The arrays in a .npy or a .npz file, some rows at a time. Nothing in them is ever unpickled."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from red_core._utils.npy import parse_array, read_layout
from red_core.data._files import limits
from red_core.data._files.source import File, Upload, name_of, open_raw, open_unpacked, open_zip
from red_core.errors import InputError


class StoredArray:
    """`member` is its name in a .npz file, and `key` what NumPy calls it there."""

    def __init__(self, file: File, member: str | None = None) -> None:
        self._file, self._member, self._name = file, member, name_of(file)
        self.key = (member or "").removesuffix(".npy")
        with self._open() as stream:
            self._layout = read_layout(stream)
        self.shape, self.dtype, self.nbytes = self._layout.shape, self._layout.dtype, self._layout.nbytes

    def whole(self) -> np.ndarray:
        """Mapped where it can be, and otherwise read into memory."""
        layout = self._layout
        with open_raw(self._file) as raw:
            is_plain = raw.read(1) == b"\x93"
        with self._open() as stream:
            if is_plain and isinstance(self._file, Upload):
                return parse_array(self._file.data)
            if is_plain and not isinstance(self._file, Upload):
                return np.memmap(self._file, layout.dtype, "r", layout.offset, layout.shape, layout.order)
            limits.check_held(self._name, self.nbytes, "a .npy file that is not compressed")
            return parse_array(_read(stream, layout.offset + self.nbytes))

    def parts(self, rows: int) -> Iterator[np.ndarray]:
        count, *rest = self.shape
        if self._layout.order == "F":  # each row is spread over the whole file
            values = self.whole()
            yield from (values[start : start + rows] for start in range(0, count, rows))
            return
        with self._open() as stream:
            _read(stream, self._layout.offset)
            for start in range(0, count, rows):
                shape = (min(rows, count - start), *rest)
                content = _read(stream, math.prod(shape) * self.dtype.itemsize)
                yield np.frombuffer(content, self.dtype).reshape(shape)
            if stream.read(1):  # reading to the end also verifies a checksum
                raise InputError(
                    f"{self._name} goes on after an array ends, as when several are saved to one open file. "
                    "Join them with `np.concatenate`, and save the result with `np.save`."
                )

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        try:
            if self._member is None:
                with open_unpacked(self._file) as (stream, _):
                    yield stream
            else:
                with open_zip(self._file, "NumPy file") as archive, archive.open(self._member) as member:
                    yield member
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise damaged(self._name) from None


def arrays_in(file: File) -> list[StoredArray]:
    with open_raw(file) as raw:
        if raw.read(2) != b"PK":
            return [StoredArray(file)]
    with open_zip(file, "NumPy file") as archive:
        members = array_members(archive)
    limits.check_arrays(name_of(file), len(members))
    return [StoredArray(file, member) for member in members]


def array_members(archive: zipfile.ZipFile) -> list[str]:
    return [
        name for name in dict.fromkeys(archive.namelist()) if name.endswith(".npy") and "__MACOSX" not in name
    ]


def damaged(name: str) -> InputError:
    return InputError(f"{name} is a truncated or damaged NumPy file. Copy it, or `np.save` it again.")


def _read(stream: IO[bytes], size: int) -> bytes:
    """In steps, since `read` sets aside all that it is asked for, and a header can claim anything."""
    pieces = []
    while size and (piece := stream.read(min(size, 1 << 24))):
        pieces.append(piece)
        size -= len(piece)
    if size:
        raise ValueError("an array is cut short")
    return b"".join(pieces)
