"""How much the reader takes into memory. Scoring streams, so the limits on bytes and rows do not bind it."""

from red_core.errors import InputError

MAX_BYTES = 2 * 1024**3
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_CLASSES = 5_000
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_ROW_BYTES = 16 * 1024**2
MAX_NESTING = 32
MAX_ARRAYS = 1_000

_TAKE_A_SAMPLE = "Review a random sample of the rows. The saved detector then scores a CSV file of any size."


def check_bytes(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} is over the limit of {MAX_BYTES / 1024**3:g} GB, unpacked. {_TAKE_A_SAMPLE}"
        )


def check_held(name: str, size: int, streamed_form: str) -> None:
    """For what cannot be streamed, so that the limit binds scoring too."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} must be read at once, and is over the limit of {MAX_BYTES / 1024**3:g} GB, unpacked. "
            f"Review a random sample of the rows. To score them all, save them as {streamed_form}."
        )


def long_row(place: str) -> str:
    return f"{place} is over the limit of {MAX_ROW_BYTES / 1024**2:g} MB for one row. Shorten its cells."


def check_row(place: str, size: int) -> None:
    if size > MAX_ROW_BYTES:
        raise InputError(long_row(place))


def check_arrays(name: str, count: int) -> None:
    if count > MAX_ARRAYS:
        raise InputError(
            f"{name} has {count:,} arrays, and the limit is {MAX_ARRAYS:,}. Join them with `np.stack`."
        )


def check_shape(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            f"{name} has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Export fewer features."
        )
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. {_TAKE_A_SAMPLE}"
        )


def check_classes(name: str, rows: int, classes: int) -> None:
    if classes > MAX_CLASSES:
        raise InputError(
            f"{name} has {classes:,} classes, and the limit is {MAX_CLASSES:,}. "
            "Check that the label and prediction columns hold classes, not ids or measurements."
        )
    if rows * classes > MAX_CELLS:
        raise InputError(
            f"{name} has {rows:,} rows of {classes:,} classes, which is over the limit of {MAX_CELLS:,} "
            f"probabilities. {_TAKE_A_SAMPLE}"
        )
