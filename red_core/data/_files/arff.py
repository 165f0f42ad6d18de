"""Weka's ARFF, dense or sparse."""

import re
from collections.abc import Iterator

from red_core._utils.wording import counted, quoted
from red_core.data._files import limits
from red_core.data._files.header import distinct_names
from red_core.data._files.rows import ParsedRows, in_blocks
from red_core.data._files.text import TextSource
from red_core.errors import InputError

WEIGHT = "instance_weight"

_QUOTED = r"""'(?:[^'\\]++|\\.)*+'|"(?:[^"\\]++|\\.)*+\""""
_START = re.compile(r"(?:\s++|%[^\r\n]*+)*+@(?:relation|attribute)\s", re.IGNORECASE)
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]++)\s*(\S.*)", re.IGNORECASE)
_BEFORE_COMMENT = re.compile(rf"(?:(?<![^\s,{{])(?:{_QUOTED})|[^%]|(?<=[^\s,}}'\"])%)*+")
_VALUE = re.compile(rf"""\s*+({_QUOTED}|(?!['"])[^,]*+)\s*+(,|\Z)""")
_SPACED_VALUE = re.compile(rf"""[\s,]*+({_QUOTED}|[^\s,'"][^\s,]*+)(\s|,|\Z)""")
_ENTRY = re.compile(rf"""\s*+([0-9]{{1,9}})\s++({_QUOTED}|(?!['"])[^,]++)\s*+(?:,|\Z)""")
_WEIGHT = re.compile(r"(?<=[\s,}])\{\s*+([-+]?[0-9.]++(?:[eE][-+]?[0-9]+)?)\s*+\}\Z")
_NUMERIC = re.compile(r"(numeric|real|integer)\b", re.IGNORECASE)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


def is_arff(start: str) -> bool:
    return bool(_START.match(start))


class ArffFile:
    def __init__(self, source: TextSource) -> None:
        self._source, self.name = source, source.name
        self._omitted: list[str | None] = []
        names, lines = [], self._lines()
        for number, line, _ in lines:
            if line.casefold() == "@data":
                self._header_lines = number
                break
            if attribute := _ATTRIBUTE.fullmatch(line):
                names.append(_unquoted(attribute[1]) or "?")
                self._omitted.append(self._omitted_value(attribute[2], number))
                limits.check_shape(self.name, 0, len(names))
            elif not line.casefold().startswith("@relation"):
                raise self._fault(number, "is neither an @attribute with a type, nor @data")
        else:
            names = []
        if not names:
            raise InputError(f"{self.name} is an ARFF file without attributes or @data. Export it again.")
        self._is_weighted = any(line.endswith("}") and _WEIGHT.search(line) for _, line, _ in lines)
        self.names, renamed = distinct_names([*names, *[WEIGHT] * self._is_weighted])
        self.notices = (*renamed, *source.notices)

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        rows = (
            (self._row(line, number), share)
            for number, line, share in self._lines()
            if number > self._header_lines
        )
        return in_blocks(rows, self.names, size, self.name, self._source.bounded)

    def _lines(self) -> Iterator[tuple[int, str, float]]:
        for number, line, share in self._source.lines():
            if "%" in line and (code := _BEFORE_COMMENT.match(line)):
                line = code[0].rstrip()
            if line:
                yield number, line, share

    def _omitted_value(self, kind: str, number: int) -> str | None:
        """What a sparse row leaves out is zero, which for a nominal attribute is its first value."""
        if kind.startswith("{") and kind.endswith("}") and (values := split_values(kind[1:-1])):
            return values[0]
        if _NUMERIC.match(kind):
            return "0"
        if kind.casefold().startswith(("string", "date")):
            return None
        if kind.casefold().startswith("relational"):
            raise InputError(
                f"Line {number:,} of {self.name} declares a relational attribute, which holds a table in "
                "each cell. Remove it, or flatten it with Weka's MultiInstanceToPropositional filter."
            )
        raise self._fault(number, f"has the unknown type {quoted(kind)}")

    def _row(self, line: str, number: int) -> list[str | None]:
        weight = _WEIGHT.search(line) if line.endswith("}") else None
        if weight:
            line = line[: weight.start()].rstrip().removesuffix(",").rstrip()
        row = self._sparse(line, number) if line.startswith("{") else self._dense(line, number)
        return [*row, weight[1] if weight else "1"] if self._is_weighted else row

    def _dense(self, line: str, number: int) -> list[str | None]:
        width, values = len(self._omitted), split_values(line)
        if len(values) != width and len(spaced := split_values(line, _SPACED_VALUE)) == width:
            # Weka also takes spaces and tabs between values. With commas too, a value is rather missing.
            values = spaced if len(values) <= 1 else values
        if len(values) == width + 1 and line.endswith(","):
            values.pop()
        if not values:
            raise self._fault(number, "has a quote that is left open")
        if len(values) != width:
            raise self._fault(number, f"has {counted(len(values), 'value')} for {width:,} attributes")
        return values

    def _sparse(self, line: str, number: int) -> list[str | None]:
        if not line.endswith("}"):
            raise self._fault(number, "is a sparse row without its closing brace")
        row, text, at, seen = self._omitted.copy(), line[1:-1].strip(), 0, set()
        while at < len(text):
            entry = _ENTRY.match(text, at)
            if not entry or (index := int(entry[1])) >= len(row) or index in seen:
                raise self._fault(number, f"needs distinct indexes below {len(row):,}, each with a value")
            row[index], at = _unquoted(entry[2].rstrip()), entry.end()
            seen.add(index)
        return row

    def _fault(self, number: int, what: str) -> InputError:
        return InputError(f"Line {number:,} of {self.name} {what}. Correct it, or export the file again.")


def split_values(text: str, pattern: re.Pattern[str] = _VALUE) -> list[str | None]:
    """Values as Weka writes them, with None for its '?'. There are none if a quote is left open."""
    if pattern is _VALUE and "'" not in text and '"' not in text:
        return [None if value == "?" else value for value in map(str.strip, text.split(","))]
    values, at = [], 0
    while value := pattern.match(text, at):
        values.append(_unquoted(value[1].rstrip()))
        if not value[2]:
            return values
        at = value.end()
    return []


def _unquoted(value: str) -> str | None:
    if not value.startswith(("'", '"')):
        return None if value == "?" else value
    return re.sub(r"""\\([nrt\\'"%])""", lambda escape: _ESCAPES.get(escape[1], escape[1]), value[1:-1])
