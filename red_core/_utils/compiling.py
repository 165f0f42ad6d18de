"""Numba's compiler, as the project's loops use it."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` without the GIL. The machine code is kept on disk if there is anywhere to write it."""

    def compile_loop(loop: Callable[..., Any]) -> Any:
        try:
            return njit(nogil=True, cache=True, **options)(loop)
        except RuntimeError:
            # No folder is writable. A shared temporary one will not do: Numba unpickles what it finds.
            return njit(nogil=True, **options)(loop)

    return compile_loop
