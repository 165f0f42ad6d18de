"""The table of predictions in Weka's plain-text output, with the columns of its CSV output."""

import re
from collections.abc import Iterator

from red_core.data._files import limits
from red_core.data._files.arff import split_values
from red_core.data._files.header import distinct_names
from red_core.data._files.rows import ParsedRows, in_blocks
from red_core.data._files.text import TextSource
from red_core.data.notices import Notice
from red_core.errors import InputError

# Weka 3.6 puts commas into the header, but not into the rows.
_HEADER = re.compile(
    r"^ *+inst#(?: +actual +predicted +error(?: +(?P<outputs>prediction|distribution))?"
    r"|, +actual, predicted, error, probability (?P<old>distribution)) *+(?:\((?P<attributes>.*)\))? *\r?$",
    re.MULTILINE,
)
_CLASS = r"\?|[0-9]+:.{0,60}?"
_SHARE = r"\*?[0-9]++(?:\.[0-9]++)?(?:E-[0-9]++)?|\?"
_ROW = re.compile(
    # A class can hold a space and a number, but the column of error marks leaves several spaces after it.
    rf"([0-9]++) ++({_CLASS}) ++({_CLASS})  ++(\+?) *+"
    rf"((?:{_SHARE})(?:(?:,| ++)(?:{_SHARE}))*+) *+(?:\((.*)\))?"
)
_AS_CSV = (
    "Have Weka write CSV: pass -classifications weka.classifiers.evaluation.output.prediction.CSV, "
    "or in the Explorer choose More options, Output predictions, CSV."
)


def is_weka_output(start: str) -> bool:
    return "inst#" in start and bool(_HEADER.search(start))


class WekaOutput:
    """The model and the summary around the table are left out, as is a table on the training data."""

    def __init__(self, source: TextSource) -> None:
        self._source, self.name = source, source.name
        self._header_line, header, is_training = self._find_table()
        kind = header["outputs"] or header["old"]
        if kind is None:
            raise InputError(f"{self.name} holds Weka's predictions of a number. RED reviews classifiers.")
        attributes = header["attributes"].split(",") if header["attributes"] else []
        self._attributes = len(attributes)
        first = next(self._matches(), None)
        self._outputs = len(_shares(first[1])) if first and kind == "distribution" else 1
        outputs = [kind] if kind == "prediction" else [f"{kind}_{at + 1}" for at in range(self._outputs)]
        limits.check_shape(self.name, 0, 4 + len(outputs) + len(attributes))
        self.names, renamed = distinct_names(["inst#", "actual", "predicted", "error", *outputs, *attributes])
        self.notices = (*renamed, *source.notices, *[_training_notice(self.name)] * is_training)

    def blocks(self, size: int) -> Iterator[tuple[ParsedRows, float]]:
        rows = ((self._row(number, match), share) for number, match, share in self._matches())
        return in_blocks(rows, self.names, size, self.name, self._source.bounded)

    def _find_table(self) -> tuple[int, re.Match[str], bool]:
        """The line of its header, the header, and whether it is on the training data."""
        tables: dict[bool, list[tuple[int, re.Match[str]]]] = {False: [], True: []}
        is_training = False
        for number, line, _ in self._source.lines():
            if line.startswith("=="):
                is_training = bool(re.search("on training (data|set)", line))
            elif line.startswith("inst#") and (header := _HEADER.match(line)):
                tables[is_training] = [*tables[is_training][:1], (number, header)]
        found = tables[False] or tables[True]
        if len(found) != 1:
            raise InputError(f"{self.name} does not hold exactly one table of predictions. Keep only one.")
        return *found[0], not tables[False]

    def _matches(self) -> Iterator[tuple[int, re.Match[str], float]]:
        is_open, after_blank = True, False
        for number, line, share in self._source.lines():
            if number <= self._header_line:
                continue
            if row := _ROW.fullmatch(line):
                if not is_open:
                    raise self._unreadable(number)
                yield number, row, share
            elif line.startswith("=="):
                return
            elif line:
                if not after_blank or line[0].isdigit():
                    raise self._unreadable(number)
                is_open = False  # a note such as the time taken
            after_blank = not line or not is_open

    def _row(self, number: int, match: re.Match[str]) -> list[str | None]:
        shares, attributes = _shares(match), split_values(match[6]) if match[6] else []
        if shares == [None]:  # the classifier abstained
            shares *= self._outputs
        if len(shares) != self._outputs or len(attributes) != self._attributes:
            raise self._unreadable(number)
        classes = [None if name == "?" else name for name in match.group(2, 3)]
        return [match[1], *classes, match[4], *shares, *attributes]

    def _unreadable(self, number: int) -> InputError:
        return InputError(
            f"Line {number:,} of {self.name} does not fit Weka's table of predictions. {_AS_CSV}"
        )


def _training_notice(name: str) -> Notice:
    return Notice(
        "weka_training_data",
        f"The predictions in {name} are on the training data.",
        "The classifier makes fewer mistakes there than on new rows, so the figures flatter it.",
        "Have Weka predict a test set, or cross-validate.",
        "warning",
    )


def _shares(row: re.Match[str]) -> list[str | None]:
    return [None if share == "?" else share for share in re.split(",| +", row[5].replace("*", ""))]
