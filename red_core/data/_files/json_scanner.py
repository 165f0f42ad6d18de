"""Walk through JSON of any size. The standard library decodes each value, and this finds where it starts."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from red_core._utils.wording import quoted
from red_core.data._files import limits
from red_core.data._files.text import TextSource
from red_core.errors import InputError

_SPACE = re.compile(r"[ \t\r\n]*")
# A number or a word that ends this near to the end of what has been read may go on.
_MARGIN = 16


class TooLong(InputError):
    """A value over the limit of one row. The scanner still stands before it, and can step inside."""


class JsonScanner:
    """`share` is how much of the file has been read."""

    def __init__(self, source: TextSource) -> None:
        self._name, self._pieces = source.name, source.pieces()
        self._decode = json.JSONDecoder(object_pairs_hook=self._object).raw_decode
        self._text, self._at, self._is_whole = "", 0, False
        self._lines_passed = self._letters_passed = self._depth = 0
        self.share = 0.0

    @property
    def position(self) -> int:
        return self._letters_passed + self._at

    def peek(self) -> str:
        """The next character after any spaces, or "" at the end."""
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or self._is_whole:
                return self._text[self._at : self._at + 1]
            self._read_more()

    def value(self) -> Any:
        self.peek()
        while (decoded := self._try_value()) is None:
            self._check_length(len(self._text) - self._at - _MARGIN)
            self._read_more()
        value, end = decoded
        self._check_length(end - self._at)
        room = limits.MAX_NESTING - self._depth
        brackets = self._text.count("[", self._at, end) + self._text.count("{", self._at, end)
        if brackets > room and _is_deeper(value, room):
            raise self._too_deep()
        self._at = end
        return value

    def values(self) -> Iterator[Any]:
        """All that are left, one after another as in JSON Lines."""
        while self.peek():
            yield self.value()

    def items(self) -> Iterator[Any]:
        """Those of the list that comes next."""
        for _ in self._inside("[]"):
            yield self.value()

    def member_names(self) -> Iterator[str]:
        """Those of the object that comes next. The caller reads each one's value."""
        seen = set()
        for _ in self._inside("{}"):
            if self.peek() != '"':
                raise self.fault("expecting a name in double quotes")
            if (key := self.value()) in seen:
                raise self._repeated(key)
            seen.add(key)
            self._step_over(":")
            yield key

    def fault(self, cause: str, at: int | None = None) -> InputError:
        at = self._at if at is None else at
        if self._is_whole and not self._text[at:].strip():
            return InputError(f"The JSON in {self._name} stops short, so it is truncated. Export it again.")
        return InputError(
            f"Line {self._line(at):,} of {self._name} is not valid JSON ({cause}), at "
            f"{quoted(self._text[at : at + 30])}. Correct it, or export the file again with a JSON writer."
        )

    def _try_value(self) -> tuple[Any, int] | None:
        """None if more of the file is needed."""
        try:
            value, end = self._decode(self._text, self._at)
        except json.JSONDecodeError as error:
            is_cut = error.pos > len(self._text) - _MARGIN or error.msg.startswith("Unterminated")
            if is_cut and not self._is_whole:
                return None
            cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
            raise self.fault(
                cause, len(self._text) if error.msg.startswith("Unterm") else error.pos
            ) from None
        except RecursionError:
            raise self._too_deep() from None
        except InputError:
            raise
        except ValueError:
            raise self.fault("a number has thousands of digits") from None
        return (value, end) if self._is_whole or end <= len(self._text) - _MARGIN else None

    def _inside(self, brackets: str) -> Iterator[None]:
        self._step_over(brackets[0])
        self._depth += 1
        if self._depth > limits.MAX_NESTING:
            raise self._too_deep()
        if self.peek() != brackets[1]:
            yield
            while self.peek() == ",":
                self._at += 1
                yield
        self._step_over(brackets[1])
        self._depth -= 1

    def _step_over(self, mark: str) -> None:
        if self.peek() != mark:
            raise self.fault(f"expecting {mark!r}")
        self._at += 1

    def _read_more(self) -> None:
        """At least doubles what is in hand, so that a long value is tried only a few times."""
        self._lines_passed, self._letters_passed = self._line(self._at) - 1, self.position
        rest = self._text[self._at :]
        pieces, added = [rest], 0
        for piece, self.share in self._pieces:  # noqa: B020
            pieces.append(piece.decode())
            if (added := added + len(piece)) > len(rest):
                break
        else:
            self._is_whole = True
        self._text, self._at = "".join(pieces), 0

    def _line(self, at: int) -> int:
        return self._lines_passed + self._text.count("\n", 0, at) + 1

    def _check_length(self, letters: int) -> None:
        if letters > limits.MAX_ROW_BYTES:
            raise TooLong(limits.long_row(f"The value on line {self._line(self._at):,} of {self._name}"))

    def _object(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            raise self._repeated(Counter(key for key, _ in pairs).most_common(1)[0][0])
        return members

    def _repeated(self, key: str) -> InputError:
        return InputError(
            f"An object in {self._name} has the key {quoted(key)} twice, on or after line "
            f"{self._line(self._at):,}. Give each value a key of its own."
        )

    def _too_deep(self) -> InputError:
        return InputError(
            f"The JSON in {self._name} is nested more than {limits.MAX_NESTING} levels deep, which is the "
            "limit. Export one flat record for each row."
        )


def _is_deeper(value: Any, levels: int) -> bool:
    level = [value]
    for _ in range(levels + 1):
        containers = [
            item.values() if type(item) is dict else item for item in level if type(item) in (dict, list)
        ]
        if not containers:
            return False
        level = [item for container in containers for item in container]
    return True
