"""Tell when two spellings name one class."""

import re
from collections.abc import Callable, Iterable

_YES = ("1", "true", "yes", "y", "t", "positive", "pos")
_NO = ("0", "false", "no", "n", "f", "negative", "neg")
_NUMBERED = re.compile(r"(\d+):.+|(?:label|class)[ _]?(\d+)", re.IGNORECASE)
_NUMBER = re.compile(r"-?\d+(\.\d+)?", re.ASCII)


def truth_value(name: str) -> bool | None:
    """Whether the name is a usual word for the positive class, for the negative one, or for neither."""
    word = name.casefold()
    return True if word in _YES else False if word in _NO else None


def opposite(name: str) -> str | None:
    pairs = dict(zip(_YES + _NO, _NO + _YES, strict=True))
    other = pairs.get(name.casefold())
    return other and (other.upper() if name.isupper() else other.capitalize() if name.istitle() else other)


def in_order(names: Iterable[str]) -> list[str]:
    """Numbers by value and then words by code point, as scikit-learn orders its classes."""
    return sorted(names, key=lambda name: (0, float(name), name) if _NUMBER.fullmatch(name) else (1, 0, name))


def _spelling(name: str) -> str:
    if name.isdigit():
        return name.lstrip("0") or "0"
    if len(name) == 1 or _NUMBER.fullmatch(name):  # 'a' and 'A' are two classes of handwriting
        return name
    return re.sub(r"(?<=\w)[ _-](?=\w)", " ", name.casefold()).removesuffix(".")


def _number(name: str) -> str:
    numbered = _NUMBERED.fullmatch(name)
    return numbered[1] or numbered[2] if numbered else name


def _as_header(name: str) -> str:
    """What is left of a class once R or SAS has made a column name of it."""
    return re.sub(r"^x(?=[\d.])", "", re.sub(r"[\W_]", ".", name.casefold()))


def _polarity(name: str) -> str:
    return str(truth_value(name))


class ClassMatcher:
    """Finds a name among classes: as it is, or else by the first looser reading that fits one class alone."""

    def __init__(self, classes: Iterable[str] = (), *, headers: bool = False, spelling_only: bool = False):
        self.classes: list[str] = []
        names = list(classes)
        readings: list[Callable[[str], str]] = [str, _spelling]
        if headers:
            readings.append(_as_header)
        if not spelling_only:
            readings.append(_number)
            if len(names) <= 2 and None not in map(truth_value, names):
                readings.append(_polarity)
        self._indexes: list[tuple[Callable[[str], str], dict[str, int | None]]] = [(r, {}) for r in readings]
        for name in names:
            self.add(name)

    def add(self, name: str) -> int:
        self.classes.append(name)
        for reading, index in self._indexes:
            key = reading(name)
            index[key] = (
                None if key in index or (reading is _polarity and key == "None") else len(self.classes) - 1
            )
        return len(self.classes) - 1

    def find(self, name: str) -> int | None:
        for reading, index in self._indexes:
            if (found := index.get(reading(name))) is not None:
                return found
        return None


def distinct_classes(counts: dict[str, int]) -> dict[str, int]:
    """Each class under its most common spelling, the most common class first."""
    matcher, merged = ClassMatcher(spelling_only=True), dict[str, int]()
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        found = matcher.find(name)
        spelling = matcher.classes[matcher.add(name) if found is None else found]
        merged[spelling] = merged.get(spelling, 0) + counts[name]
    return merged
