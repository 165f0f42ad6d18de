"""What the guesses look at, and what they hand back."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from red_core._utils.arrays import Bools, Floats
from red_core.data._build.outputs import SLACK
from red_core.data._cells.class_names import distinct_classes
from red_core.data._cells.column import Levels, sample_rows
from red_core.data._cells.paired_lists import entries, holds_lists
from red_core.data._cells.table import Table
from red_core.data._cells.values import is_gap
from red_core.data._files import limits
from red_core.data._guess import names
from red_core.data.notices import Notice
from red_core.data.roles import Roles
from red_core.errors import AmbiguousInput, InputError

_SAMPLE_ROWS = 3000


@dataclass(frozen=True)
class RoleCandidate:
    """One way to read the outputs. `question` is what stands in its way, to be raised if it is chosen."""

    roles: Roles
    notices: tuple[Notice, ...] = ()
    question: InputError | None = None

    @property
    def is_impossible(self) -> bool:
        return self.question is not None and not isinstance(self.question, AmbiguousInput)

    def asking(self, question: InputError | None) -> "RoleCandidate":
        return self if self.is_impossible or question is None else replace(self, question=question)

    def noting(self, *notices: Notice) -> "RoleCandidate":
        return replace(self, notices=self.notices + notices)


@dataclass(frozen=True, eq=False)
class GuessContext:
    """The regular rows of a table, and the roles that are settled so far.

    Statistics come from `sample`. The set of classes comes from every row, since a class may be rare.
    `expected` holds the classes where they are known beforehand, as they are to a saved detector.
    """

    table: Table
    regular: Bools
    given: Roles
    expected: tuple[str, ...] = ()
    _counts: dict[str, dict[str, int]] = field(default_factory=dict, init=False)

    @cached_property
    def sample(self) -> Table:
        rows = sample_rows(np.flatnonzero(self.regular), _SAMPLE_ROWS)
        return self.table if len(rows) == len(self.table) else self.table.take(rows)

    @cached_property
    def free(self) -> list[str]:
        """The columns without a role, in an order that does not depend on the file's."""
        taken = self.given.assigned | {*(self.given.features or ()), *(self.given.evidence or ())}
        return sorted(
            name for name in self.table.names if name not in taken and not names.says_bookkeeping(name)
        )

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """For each free column of numbers, its range without the odd stray value."""
        spans = {name: self.span(name) for name in self.free if self.sample[name].kind == "number"}
        return {name: span for name, span in spans.items() if span}

    @property
    def predicted_aliases(self) -> dict[str, str]:
        """Those that the user gave for the prediction column alone."""
        return dict(self.given.predicted_aliases or {})

    def span(self, name: str) -> tuple[float, float] | None:
        ordered = np.sort(self.numbers(name))
        ordered = ordered[np.isfinite(ordered)]
        strays = len(ordered) // 200
        return (float(ordered[strays]), float(ordered[-1 - strays])) if len(ordered) else None

    def in_unit_range(self, name: str) -> bool:
        low, high = self.ranges[name]
        return low >= -SLACK and high <= 1 + SLACK

    def numbers(self, name: str) -> Floats:
        return self.sample[name].numbers

    def levels(self, name: str) -> Levels:
        """With the user's aliases applied."""
        return self._aliased(self.sample[name].levels)

    def is_whole(self, name: str) -> bool:
        return self.sample[name].is_whole

    @cached_property
    def discrete(self) -> list[str]:
        """The free columns that could hold classes."""
        return [name for name in self.free if self._is_discrete(name)]

    def spellings(self, name: str) -> dict[str, int]:
        """How often each value occurs in all regular rows, words such as NA included."""
        if name not in self._counts:
            self._counts[name] = self._aliased(self.table[name].levels).take(self.regular).counts
            limits.check_classes(f"Column {name!r}", 0, len(self._counts[name]))
        return self._counts[name]

    def classes_in(self, name: str) -> dict[str, int]:
        return distinct_classes({v: count for v, count in self.spellings(name).items() if not is_gap(v)})

    def _aliased(self, levels: Levels) -> Levels:
        return levels.renamed(self.given.class_aliases) if self.given.class_aliases else levels

    def _is_discrete(self, name: str) -> bool:
        column = self.sample[name]
        is_label = names.label_name(name) >= names.LabelName.GENERIC
        if column.kind == "date" or names.says_index(name) or not column.distinct:
            return False
        if not column.is_whole:
            return is_label and column.distinct <= min(20, len(self.sample) // 3)
        if is_label or names.says_predicted(name):
            return not holds_lists(column) or _are_one_hot_lists(column.words)
        return column.distinct <= min(limits.MAX_CLASSES, max(3, len(self.sample) // 2))


def _are_one_hot_lists(words: list[str]) -> bool:
    return all(entries(word).count("1") == 1 and set(entries(word)) == {"0", "1"} for word in words[:20])
