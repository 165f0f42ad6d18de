"""Lists, counts and numbers as they are written for people."""

import math
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[:_LONGEST_QUOTE])
    return f"'{shown}...'" if len(text) > _LONGEST_QUOTE else f"'{shown}'"


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def listed(names: Iterable[str], most: int = 6) -> str:
    """Such as "'a', 'b' and 'c'", or "'a', 'b' and 12 more"."""
    names = list(names)
    parts = [quoted(name) for name in names[:most]]
    if len(names) > most:
        parts.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def paired(pairs: Iterable[tuple[str, str]], most: int = 8) -> str:
    """Such as "'0' is 'cat', '1' is 'dog'"."""
    parts = [f"{quoted(key)} is {quoted(name)}" for key, name in pairs]
    return ", ".join(parts[:most]) + (", and so on" if len(parts) > most else "")


def row_of(position: int, name: str) -> str:
    """Rows count from 1, below the header."""
    return f"row {position + 1:,} of {name}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {plural or noun + 's'}"


UNDEFINED = "–"


def percent(share: float, decimals: int = 0) -> str:
    """A measured share, with digits enough that only none reads as 0% and only all as 100%."""
    if math.isnan(share):
        return UNDEFINED
    if share in (0, 1):
        return f"{share:.0%}"
    nearest_end = min(abs(share), abs(1 - share))
    needed = math.ceil(-math.log10(nearest_end * 100)) + (nearest_end < 0.1 and share < 0.5)
    return f"{share:.{min(max(decimals, needed), 6)}%}"


def exact_percent(share: float) -> str:
    """A share that the user chose, as they gave it."""
    return f"{share * 100:.10g}%"


def decimal(value: float, decimals: int = 3) -> str:
    return UNDEFINED if math.isnan(value) else f"{value:.{decimals}f}"


def amount(value: float) -> str:
    """A cost, without needless decimals."""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.6g}"
