"""NumPy's .npy format, without pickle. `np.load` would allocate whatever size a header claims."""

import io
import math
from dataclasses import dataclass
from typing import IO, Literal

import numpy as np

MAGIC = b"\x93NUMPY"


@dataclass(frozen=True)
class Layout:
    """`offset` is where the values start."""

    shape: tuple[int, ...]
    dtype: np.dtype
    order: Literal["C", "F"]
    offset: int

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


def read_layout(stream: IO[bytes]) -> Layout:
    """Raises ValueError for a damaged header."""
    form = np.lib.format
    try:
        version = form.read_magic(stream)
        # The header states its own length, which NumPy reads before it checks it.
        head = io.BytesIO(stream.read(1 << 16))
        read_header = form.read_array_header_1_0 if version == (1, 0) else form.read_array_header_2_0
        shape, by_column, dtype = read_header(head, max_header_size=1 << 16)
        if version == (3, 0) and dtype.names:  # the same as version 2, but in UTF-8
            dtype.names = tuple(name.encode("latin-1").decode() for name in dtype.names)
    except Exception as error:  # NumPy's header parser raises nearly anything
        raise ValueError("an array has no header") from error
    if any(type(length) is not int or length < 0 for length in shape) or dtype.shape:
        raise ValueError("an array has no shape")
    return Layout(shape, dtype, "F" if by_column else "C", form.MAGIC_LEN + head.tell())


def parse_array(content: bytes) -> np.ndarray:
    """A view of `content`. Raises ValueError if it is damaged, or holds Python objects."""
    layout = read_layout(io.BytesIO(content))
    if layout.offset + layout.nbytes > len(content):
        raise ValueError("an array is cut short")
    flat = np.frombuffer(content, layout.dtype, math.prod(layout.shape), layout.offset)
    return flat.reshape(layout.shape, order=layout.order)
