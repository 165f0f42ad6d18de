"""Which matching rows are copies of one case, and which only match by chance.

The label is never part of a match, or the groups would tell which rows are mistakes. It serves as evidence
about the file as a whole: copies share their mistakes, and separate cases that look alike do not.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._cells.column import sample_rows
from red_core.data._groups.links import UNLINKED
from red_core.data._groups.shared_columns import FINE_VALUES, shared_columns
from red_core.data._groups.texts import bare_text
from red_core.data._guess.evidence import CLEAR, ranks
from red_core.data.predictions import REGULAR, Predictions

Hashes = NDArray[np.uint64]

_UNLIKELY = 0.02
"""A match is unlikely if a row can expect fewer chance partners than this."""

_AGREEING = 0.8
_MOST_RUNS = 12
_SAMPLE_ROWS = 20_000
_MOST_COLUMNS = 48


def find_copies(data: Predictions, texts: Sequence[str], shares_text: Bools) -> Ints:
    """A key that links copies. `shares_text` marks the rows whose text is rare and yet repeated."""
    key = np.full(len(data), UNLINKED)
    rows = np.flatnonzero((data.kind == REGULAR) & data.has_outputs)
    if len(rows) < 2:
        return key
    features = [_as_numbers(data.features[name]) for name in data.features.columns if name not in texts]
    words = [_as_numbers(bare_text(data.table[name]).rename(name)) for name in texts]
    taken = 0
    for codes, is_copy in _attempts(data, rows, features, words, shares_text[rows]):
        new = is_copy & (key[rows] == UNLINKED)
        # A row joins its copies, where a surer match has linked those already.
        earlier = np.full(int(codes.max()) + 1, UNLINKED)
        np.maximum.at(earlier, codes, key[rows])
        key[rows[new]] = np.where(earlier[codes] == UNLINKED, taken + codes, earlier[codes])[new]
        taken += int(codes.max()) + 1
    return key


def _attempts(
    data: Predictions, rows: Ints, features: list[Floats], texts: list[Floats], shares_text: Bools
) -> Iterator[tuple[Ints, Bools]]:
    """Ways to match the rows, the surest first: each row's set, and whether that set holds copies."""
    # The sum of squares stands in for the outputs of all classes.
    outputs = data.confidence + np.pi * data.predicted + np.einsum("ij,ij->i", data.proba, data.proba)
    # Inputs alone come first, since repeated cross-validation gives one case several outputs.
    if inputs := features + texts:
        hashes = _row_hashes(inputs)
        by_inputs = _Matches(data, rows, hashes, inputs)
        yield (
            by_inputs.codes,
            by_inputs.copies()[by_inputs.codes] | shares_text & by_inputs.repeated[by_inputs.codes],
        )
        if by_inputs.repeated.any():
            columns = inputs if by_inputs.fix_the_confidence else [*inputs, outputs]
            whole = _Matches(data, rows, hashes + _hashed(outputs, len(inputs)), columns)
            if len(whole.sizes) > len(by_inputs.sizes):
                yield whole.codes, whole.copies()[whole.codes]
    if not features and texts:
        return

    # Copies may differ in a column such as the run, the seed or the latency.
    by_outputs = _Matches(data, rows, _row_hashes([outputs, *texts]), [outputs])
    yield by_outputs.codes, by_outputs.copies()[by_outputs.codes]
    if not features:
        return
    # Each row that is there in full again counts once, or it would vouch for matches by chance.
    distinct = by_inputs.example
    for shared in shared_columns(features, distinct):
        in_part = _Matches(data, distinct, _row_hashes(shared + texts), shared)
        if (found := in_part.copies_in_part()).any():
            is_copy = found[in_part.codes] | by_inputs.repeated & (by_inputs.sizes <= _MOST_RUNS)
            yield in_part.codes[by_inputs.codes], is_copy[by_inputs.codes]


class _Matches:
    """The sets of `rows` that are equal in all `columns`. Results have an entry for each set."""

    def __init__(self, data: Predictions, rows: Ints, hashes: Hashes, columns: list[Floats]) -> None:
        self.data, self.rows, self.columns = data, rows, columns
        self.codes, self.hashes = pd.factorize(hashes[rows])
        self.sizes = np.bincount(self.codes)
        self.repeated = self.sizes > 1
        self.example = np.empty(len(self.sizes), np.intp)
        self.example[self.codes] = rows

    @property
    def fix_the_confidence(self) -> bool:
        """If so, even but for rounding, then an equal confidence is no further evidence."""
        confidence, example = self.data.confidence, self.example[self.codes]
        apart = abs(confidence[self.rows] - confidence[example])
        return not apart.any() or bool(apart[apart > 0].mean() < 0.3 * confidence[self.rows].std())

    def copies(self) -> Bools:
        if not self.repeated.any():
            return self.repeated
        usual_size = np.median(self.sizes[self.repeated])
        # A set far larger than the others is a default, such as a row of zeros.
        plausible = self.repeated & (self.sizes <= max(50, 5 * usual_size))
        if self._come_in_multiples():
            return plausible & (self.sizes <= max(50, len(self.rows) / 20))
        found = plausible & self._equal_in_measurements()
        if not (self.repeated & ~found).any():
            return found

        unlikely = plausible & (self._chance_partners(self._telling) < _UNLIKELY)
        if (agreeing := self.agreeing_on_labels()).any():
            return found | agreeing | unlikely
        if not (unlikely & ~found).any():
            return found
        is_excess = self._agreement(unlikely)[0] >= _AGREEING and unlikely.sum() >= 5 * self._chance_matches
        return found | unlikely if is_excess or self._labels_confirm(unlikely) else found

    def copies_in_part(self) -> Bools:
        """Rows that share only some columns may as well share a town, with its size and its position."""
        if not self.repeated.any():
            return self.repeated
        found = self.agreeing_on_labels() & (len(self._fine) >= 2 or self._outputs_are_close)
        is_few = self.sizes <= _MOST_RUNS
        if len(self._fine) > 2 and self._outputs_are_close and is_few[self.codes].mean() >= 0.9:
            return found | self.repeated & is_few & self._equal_in_measurements()
        return found

    @cached_property
    def _outputs_are_close(self) -> bool:
        """As they are in two runs of one model, even if the predicted class flips."""
        example = self.example[self.codes]
        rows, others = self.rows[self.rows != example], example[self.rows != example]
        apart, by_chance = (
            abs(self.data.proba[side, self.data.predicted[others]] - self.data.confidence[others]).mean()
            for side in (rows, np.random.default_rng(0).choice(self.rows, len(rows)))
        )
        return bool(apart < 0.2 * by_chance)

    def agreeing_on_labels(self) -> Bools:
        """All small sets if they agree on their labels as only copies do, and otherwise none."""
        if not self.repeated.any():
            return self.repeated
        # Large sets are the levels of a coarse classifier. Among the rest, the smaller hold fewer strangers.
        small = self.repeated & (self.sizes <= np.clip(len(self.rows) / 100, 12, 50))
        smaller = small & (self.sizes <= np.median(self.sizes[self.repeated]))
        return small & (self._labels_confirm(small) or self._labels_confirm(smaller))

    def _come_in_multiples(self) -> bool:
        """Whether each case is there k times, which shows even where several cases fall in one set."""
        if self.repeated.mean() < 0.9:
            return False
        cells = self.codes * (len(self.data.classes) + 1) + self.data.label[self.rows] + 1
        counts = np.bincount(pd.factorize(cells)[0])
        return len(counts) >= 30 and any((counts % k == 0).mean() >= 0.95 for k in (2, 3, 5, 7))

    @cached_property
    def _fine(self) -> list[int]:
        enough = np.clip(len(self._sample) / 2, 10, FINE_VALUES)
        return [position for position in self._telling if len(self._counts[position]) >= enough]

    def _equal_in_measurements(self) -> Bools:
        partners = self._chance_partners(self._fine)
        unlikely, extreme = partners < _UNLIKELY, partners < _UNLIKELY**3
        if (unlikely & ~extreme).any() and unlikely.sum() < 5 * self._chance_matches:
            unlikely = extreme  # so many rows nearly match that some must match in full
        # Two measurements may be one in two forms. More make a copy even if it was labelled anew.
        return unlikely & (len(self._fine) > 2 or self._agreement(unlikely)[0] >= _AGREEING)

    def _chance_partners(self, positions: list[int]) -> Floats:
        """How many rows would match a set in those columns if they were independent. One proves nothing."""
        partners = np.full(len(self.sizes), np.inf)
        if len(positions) < 2:
            return partners
        sets = np.flatnonzero(self.repeated)
        is_sampled = np.isin(sets, self._sample)
        partners[sets] = len(self.rows)
        for position in positions:
            counts, values = self._counts[position], self.columns[position][self.example[sets]]
            others = np.append(counts.to_numpy(), 0)[counts.index.get_indexer(pd.Index(values))] - is_sampled
            partners[sets] *= np.where(np.isnan(values), 1, (np.maximum(others, 0) + 0.5) / len(self._sample))
        return partners

    @cached_property
    def _counts(self) -> dict[int, pd.Series]:
        rows = self.example[self._sample]
        return {
            position: pd.Series(self.columns[position][rows]).value_counts() for position in self._telling
        }

    @cached_property
    def _sample(self) -> Ints:
        """Sets stand in for rows, so that many copies cannot make their own values look common."""
        return sample_rows(np.arange(len(self.sizes)), _SAMPLE_ROWS)

    @cached_property
    def _telling(self) -> list[int]:
        """The most varied columns, less those that only recode another."""
        rows = self.example[sample_rows(self._sample, 2000)]
        variety = np.array([len(np.unique(column[rows])) for column in self.columns])
        kept: dict[int, Floats] = {}
        for position in np.argsort(-variety, kind="stable")[:_MOST_COLUMNS].tolist():
            order = ranks(self.columns[position][rows]) - (len(rows) + 1) / 2
            if (length := np.linalg.norm(order)) and all(
                abs(order @ k) < 0.99 * length for k in kept.values()
            ):
                kept[position] = order / length
        return list(kept)

    @cached_property
    def _chance_matches(self) -> float:
        """How many matches chance would give, judged by the rows that match in all columns but one.

        Unlike a product of frequencies, this allows for columns that depend on each other.
        """
        expected = 0.0
        for position in self._telling:
            values = self.columns[position][self.example]
            rest = np.sort(self.hashes - _hashed(values, position))
            runs = np.diff(np.flatnonzero(np.r_[True, rest[1:] != rest[:-1], True]))
            counts = np.unique(values[self._sample], return_counts=True)[1]
            tie = (counts @ (counts - 1)) / (counts.sum() * (counts.sum() - 1))
            expected = max(expected, (runs @ (runs - 1)) / 2 * min(tie / (1 - tie), 1))
        return expected

    @cached_property
    def _mistaken(self) -> tuple[Bools, Bools]:
        """The sets that hold a mistake and another labelled row, and the sets that have only one label."""
        labelled = self.data.labelled[self.rows]
        codes, rows = self.codes[labelled], self.rows[labelled]
        one_label = np.zeros(len(self.sizes), np.intp)
        one_label[codes] = self.data.label[rows]
        count, mistakes, dissent = (
            np.bincount(codes, weights, len(self.sizes))
            for weights in (None, self.data.wrong[rows], self.data.label[rows] != one_label[codes])
        )
        return (count > 1) & (mistakes > 0), dissent == 0

    def _agreement(self, sets: Bools) -> tuple[float, int]:
        """Of the sets that hold a mistake, the share that agree on their label, and their number."""
        is_mistaken, agrees = self._mistaken
        votes = agrees[sets & is_mistaken]
        return float(votes.mean()) if len(votes) else 1.0, len(votes)

    def _labels_confirm(self, sets: Bools) -> bool:
        share, count = self._agreement(sets)
        if share < _AGREEING or count < 8:
            return False
        # Where the classifier is always wrong, rows with similar outputs agree just as well.
        data, rows = self.data, self.example[self.data.labelled[self.example]]
        rows = rows[np.argsort(data.confidence[rows] + 2 * data.predicted[rows])]
        alike = (data.label[rows[1:]] == data.label[rows[:-1]])[data.wrong[rows[1:]]]
        chance = np.clip(alike.sum() / max(1, len(alike)), 0.2, 0.99)
        return bool(share - chance >= max(0.2, CLEAR * np.sqrt(chance * (1 - chance) / count)))


def _as_numbers(cells: pd.Series) -> Floats:
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(dtype=float)
    codes, values = pd.factorize(cells)
    # Shuffled, since codes in order of appearance would make any two varied columns look like recodings.
    shuffled = np.random.default_rng(list(str(cells.name).encode())).permutation(len(values))
    return np.append(shuffled, np.nan)[codes]


def _row_hashes(columns: list[Floats]) -> Hashes:
    hashes = np.zeros(len(columns[0]), np.uint64)
    for position, column in enumerate(columns):
        hashes += _hashed(column, position)
    return hashes


def _hashed(values: Floats, position: int) -> Hashes:
    """A row's hash is the sum over its columns, so that one column can be taken out again."""
    bits = np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)  # one NaN, and one zero
    bits += np.uint64((position + 1) * 0x9E3779B97F4A7C15 % 2**64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))
