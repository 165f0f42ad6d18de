"""Which of a folder's files hold rows to score. Their content decides, and each that does not is named."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import PurePath

import pandas as pd

from red_core._utils.files import TABLE_SUFFIXES
from red_core._utils.wording import listed
from red_core.data._cells.table import Table
from red_core.data._files.opening import OpenFile, open_file
from red_core.data._files.scored import is_scored
from red_core.data._files.source import File, FileOptions, Upload, name_of, open_unpacked, size_of
from red_core.data.notices import Notice
from red_core.errors import InputError
from red_core.scoring._inputs import Candidate

_MOST_NAMES = 30


@dataclass
class Selection:
    """A table is wanted if it has any of the `needed` columns. One that lacks others then stops the run."""

    needed: Sequence[str]
    options: FileOptions | None
    earlier_outputs: list[Candidate] = field(default_factory=list)
    _empty: list[Candidate] = field(default_factory=list)
    _unrelated: list[Candidate] = field(default_factory=list)
    _unreadable: list[Candidate] = field(default_factory=list)
    _errors: list[str] = field(default_factory=list)
    _scored_again: list[Candidate] = field(default_factory=list)
    _wanted: int = 0

    def tables(self, candidates: Iterable[Candidate]) -> Iterator[tuple[Candidate, OpenFile]]:
        """At least one, or an error that says why there is none."""
        endings = set()
        for candidate in candidates:
            if file := self._open(candidate):
                self._wanted += 1
                endings.add(_ending(candidate.file))
                yield candidate, file
        for candidate, error in zip(self._unreadable, self._errors, strict=True):
            # A .json or .npz file may be anything, but beside scored ones it is most likely a damaged part.
            if _ending(candidate.file) in endings - {""}:
                raise InputError(f"{error} If {candidate.name} holds no rows to score, move it elsewhere.")
        if not self._wanted:
            why = " ".join(map(str, self.notices()[:3]))
            raise InputError(f"There is no file to score. {why}")

    def notices(self) -> list[Notice]:
        notices = []
        if self._unrelated:
            finding = (
                f"Skipped what has none of the columns {listed(self.needed)}: {_names(self._unrelated)}."
            )
            remedy = "If that holds rows to score, export it with a header of these names."
            notices.append(Notice("skipped_files", finding, remedy=remedy, level="warning"))
        if self._unreadable:
            finding = f"Skipped what cannot be read as a table: {_names(self._unreadable)}."
            notices.append(Notice("skipped_files", finding, self._errors[0], level="warning"))
        if self._scored_again and self._wanted > 1:  # a shell names every match of an unquoted pattern
            finding = f"Among the files is an earlier output: {_names(self._scored_again)}."
            remedy = "To leave it out, name its folder, or put the pattern in quotes."
            notices.append(Notice("scored_again", finding, "Its rows may count twice.", remedy, "warning"))
        if self.earlier_outputs:
            finding = f"Skipped what has been scored already: {_names(self.earlier_outputs)}."
            notices.append(Notice("skipped_files", finding, remedy="To score such a file again, name it."))
        if self._empty:
            notices.append(Notice("skipped_files", f"Skipped what is empty: {_names(self._empty)}."))
        return notices

    def _open(self, candidate: Candidate) -> OpenFile | None:
        if candidate.named:
            # An upload's result is held in memory, so the limits apply to it.
            file = open_file(candidate.file, self.options, bounded=isinstance(candidate.file, Upload))
            if _is_output(file):
                self._scored_again.append(candidate)
            return file
        if not size_of(candidate.file):
            self._empty.append(candidate)
            return None
        try:
            file = open_file(candidate.file, self.options, bounded=False)
        except InputError as error:
            if self._is_output_in_own_dialect(candidate.file):
                self.earlier_outputs.append(candidate)
            elif _is_meant_as_table(candidate.file):
                raise
            else:
                self._unreadable.append(candidate)
                self._errors.append(str(error))
            return None
        header = Table(pd.DataFrame(columns=list(file.names)), file.name)
        is_related = not self.needed or any(map(header.find, self.needed))
        if _is_output(file) or (not is_related and self._is_output_in_own_dialect(candidate.file)):
            self.earlier_outputs.append(candidate)
        elif is_related:
            return file
        else:
            self._unrelated.append(candidate)
        return None

    def _is_output_in_own_dialect(self, file: File) -> bool:
        """The delimiter and the encoding that were given for the inputs are not those of an output."""
        with suppress(InputError):
            return self.options not in (None, FileOptions()) and _is_output(
                open_file(file, None, bounded=False)
            )
        return False


def _is_output(file: OpenFile) -> bool:
    return is_scored(file.names)


def _is_meant_as_table(file: File) -> bool:
    """A damaged part must stop the run: to skip it would lose its rows. A damaged gzip raises here."""
    with open_unpacked(file) as (stream, raw):
        is_parquet = stream.read(4) == b"PAR1"
        while stream is not raw and stream.read(1 << 20):
            pass
    return is_parquet or name_of(file).casefold().endswith(TABLE_SUFFIXES)


def _ending(file: File) -> str:
    return PurePath(name_of(file).casefold().removesuffix(".gz")).suffix


def _names(candidates: list[Candidate]) -> str:
    rest = len(candidates) - _MOST_NAMES
    names = ", ".join(candidate.name for candidate in candidates[:_MOST_NAMES])
    return f"{names} and {rest:,} more" if rest > 0 else names
