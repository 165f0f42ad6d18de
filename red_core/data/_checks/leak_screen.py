"""Propose the few sets of columns that deserve a trial. NumPy alone, so most reads import no scikit-learn.

One measure serves throughout: sort the rows by a column, and count the neighbours whose answers differ. That
is about twice the errors of the best rule on the column, be it a threshold, a table of categories or a gap.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations

import numpy as np

from red_core._utils.arrays import Floats, Ints
from red_core.data._checks.leak_sample import LeakSample, Question

Columns = tuple[int, ...]

_SLACK = 2.4  # twice the errors that a trial allows, and a margin
_MOST_COLUMNS, _GLANCE_ROWS = 800, 400
_SHORTLIST = 48
_MOST_REGRESSED = 200
_MOST_LEVELS = 12


class Screen:
    """Looks at `columns` of the sample, and proposes them by their place in it."""

    def __init__(self, sample: LeakSample, columns: Ints) -> None:
        self.sample = sample
        self.columns = columns if len(columns) <= _MOST_COLUMNS else _most_promising(sample, columns)
        self.values = sample.values.T[self.columns]
        self.order = _order(self.values)
        self._breaks: dict[Question, Ints] = {}

    def singles(self, question: Question) -> list[int]:
        """The best first."""
        breaks = self._alone(question)
        return [
            int(self.columns[at]) for at in np.argsort(breaks, kind="stable") if _passes(breaks[at], question)
        ]

    def sets(self, question: Question) -> Iterator[Columns]:
        """Two or three columns."""
        if len(self.columns) < 2:
            return
        shortlist = np.argsort(self._alone(question), kind="stable")[:_SHORTLIST]
        proposed = [] if question.given.any() else list(self._weighed(question, shortlist))
        for found in dict.fromkeys([*proposed, *self._nested(question, shortlist)]):
            yield tuple(int(self.columns[at]) for at in found)

    def one_for_each_class(self, question: Question) -> Columns:
        """The column that follows each class best, if they mark their classes and tell the label together."""
        numbers, columns = self._numbers
        if not len(numbers) or question.answers < 3:
            return ()
        indicators = _indicators(question.answer)
        strength = abs(numbers @ indicators.T)
        best = np.unique(strength.argmax(axis=0)[strength.max(axis=0) > 0.3])
        if len(best) < max(2, len(indicators) - 1):
            return ()
        inputs = np.column_stack([numbers[best].T, np.ones(len(question.answer))])
        classes, answer = np.unique(question.answer, return_inverse=True)
        slopes = np.linalg.lstsq(inputs, np.eye(len(classes))[answer], rcond=None)[0]
        errors = ((inputs @ slopes).argmax(axis=1) != answer).sum()
        return tuple(np.unique(self.columns[columns[best]]).tolist()) if _passes(errors, question) else ()

    def _alone(self, question: Question) -> Ints:
        if question not in self._breaks:
            self._breaks[question] = _breaks(self.order, question.answer, question.given)
        return self._breaks[question]

    @cached_property
    def _numbers(self) -> tuple[Floats, Ints]:
        """Numbers and marks of gaps, at unit length, and the column that each came from."""
        gaps = np.isnan(self.values)
        ordered = ~self.sample.is_category[self.columns] | ~(self.values > 1).any(axis=1)
        numeric, gapped = np.flatnonzero(ordered & ~gaps.all(axis=1)), np.flatnonzero(gaps.any(axis=1))
        numbers = _unit(np.concatenate([self.values[numeric], gaps[gapped]]))
        varies = numbers.any(axis=1)
        return numbers[varies], np.concatenate([numeric, gapped])[varies]

    @cached_property
    def _correlations(self) -> Floats:
        return self._numbers[0] @ self._numbers[0].T

    def _weighed(self, question: Question, shortlist: Ints) -> Iterator[Columns]:
        """Columns whose difference or weighted sum tells the answer, although each alone may tell nothing."""
        numbers, columns = self._numbers
        if len(numbers) < 2:
            return
        indicators = _indicators(question.answer)
        fits = _best_fits(self._correlations, numbers @ indicators.T, len(question.answer))
        proposed = [
            (tuple(sorted(set(columns[fit].tolist()))), _direction(numbers[fit], indicators)) for fit in fits
        ]
        pairs = [found for found, _ in proposed if len(found) == 2] + self._compared(indicators, shortlist)
        proposed = [(pair, self.values[pair[0]] - self.values[pair[1]]) for pair in pairs] + proposed
        breaks = _breaks(
            _order(np.array([values for _, values in proposed])), question.answer, question.given
        )
        yield from (
            found for (found, _), count in zip(proposed, breaks, strict=True) if _passes(count, question)
        )

    def _compared(self, indicators: Floats, shortlist: Ints) -> list[Columns]:
        """The pair for which 'a exceeds b' tells the most. Least squares misses it among long tails."""
        pairs = list(
            combinations(sorted(shortlist[~self.sample.is_category[self.columns[shortlist]]].tolist()), 2)
        )
        if not pairs:
            return []
        first, second = np.array(pairs).T
        glance, answers = self.values[:, :_GLANCE_ROWS], _unit(indicators[:_MOST_LEVELS, :_GLANCE_ROWS])
        signs = _unit(np.sign(np.nan_to_num(glance[first] - glance[second])))
        return [pairs[int(((signs @ answers.T) ** 2).sum(axis=1).argmax())]]

    def _nested(self, question: Question, shortlist: Ints) -> Iterator[Columns]:
        """Grow a set as a tree would: part the rows by one column, and look for the next within the parts."""
        for start in shortlist[:2].tolist():
            found, parts = [start], question.given
            while len(found) < min(3, len(shortlist)):
                parts = self._parted(parts, found[-1], question.answer)
                others = shortlist[~np.isin(shortlist, found)]
                breaks = _breaks(self.order[others], question.answer, parts)
                found.append(int(others[breaks.argmin()]))
                # Many small parts agree within themselves by chance.
                if _passes(breaks.min() + parts.max() / 2, question):
                    yield tuple(sorted(found))

    def _parted(self, parts: Ints, column: int, answer: Ints) -> Ints:
        values = self.values[column]
        distinct, codes = np.unique(values, return_inverse=True)
        if len(distinct) > _MOST_LEVELS and not self.sample.is_category[self.columns[column]]:
            codes = np.where(np.isnan(values), 2, values > _best_cut(values, answer))
        return np.unique(parts * (codes.max() + 1) + codes, return_inverse=True)[1]


def _passes(errors: float, question: Question) -> bool:
    allowed = _SLACK * question.baseline_rows / question.bar.lead
    borders = min(question.answers - 1, allowed)  # neighbours differ there under a perfect rule too
    return bool(errors <= allowed + borders)


def _order(values: Floats) -> Ints:
    """Gaps come last. Ties stay in the sample's order, which is random."""
    return np.argsort(values, axis=1, kind="stable")


def _breaks(order: Ints, answer: Ints, parts: Ints) -> Ints:
    """For each order of the rows, how many neighbours within one part differ in their answers."""
    answer, parts = answer.astype(np.int16), parts.astype(np.int16)  # these sort by radix
    if parts.any():
        order = np.take_along_axis(order, np.argsort(parts[order], axis=1, kind="stable"), axis=1)
    answers = answer[order]
    return ((answers[:, 1:] != answers[:, :-1]) & (np.diff(np.sort(parts)) == 0)).sum(axis=1)


def _most_promising(sample: LeakSample, columns: Ints) -> Ints:
    order = _order(sample.values[:_GLANCE_ROWS].T[columns])
    label, wrong, predicted = (
        values[:_GLANCE_ROWS] for values in (sample.label, sample.wrong.astype(np.intp), sample.predicted)
    )
    counts = [_breaks(order, answer, parts) for answer in (label, wrong) for parts in (0 * label, predicted)]
    place = np.min([count.argsort(kind="stable").argsort() for count in counts], axis=0)
    return np.sort(columns[np.argsort(place, kind="stable")[:_MOST_COLUMNS]])


def _unit(values: Floats) -> Floats:
    """Each row centred and of length one, with its mean in the gaps."""
    filled = ~np.isnan(values)
    centred = np.where(filled, values, 0.0)
    centred -= (centred.sum(axis=1) / np.maximum(1, filled.sum(axis=1)))[:, None]
    centred *= filled
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 0, length, 1)


def _indicators(answer: Ints) -> Floats:
    """A row for each answer, the most common first. Beyond 200 answers, the rest have none."""
    counts = np.bincount(answer)
    common = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_REGRESSED)]
    return _unit((common[:, None] == answer).astype(float))


def _best_fits(among: Floats, with_answers: Floats, rows: int) -> list[list[int]]:
    """The pair and the triples that explain most by least squares, from the columns' correlations."""
    shared = with_answers @ with_answers.T
    alone = np.diag(shared)
    explained = (alone[:, None] + alone - 2 * shared * among) / np.maximum(1 - among**2, 1e-10)
    np.fill_diagonal(explained, -1)
    pair = list(divmod(int(explained.argmax()), len(among)))
    if len(among) < 3:
        return [pair]
    slopes = np.linalg.pinv(among[np.ix_(pair, pair)]) @ among[pair]
    left = np.maximum(1 - (slopes * among[pair]).sum(axis=0), 1e-10)
    gain = ((with_answers - slopes.T @ with_answers[pair]) ** 2).sum(axis=1) / left
    gain[pair] = -1
    fits = [pair, [*pair, int(gain.argmax())]]
    if 3 < len(among) <= min(_MOST_REGRESSED, rows // 3):  # three that tell nothing until all are there
        inverse = np.linalg.inv(among + 1e-9 * np.eye(len(among)))
        loss = ((inverse @ with_answers) ** 2).sum(axis=1) / np.diag(inverse)
        fits.append(np.argsort(-loss)[:3].tolist())
    return fits


def _direction(numbers: Floats, indicators: Floats) -> Floats:
    """The weighted sum that parts the answers best: least squares, sharpened by logistic steps."""
    basis = np.linalg.svd(numbers, full_matrices=False)[2]
    along = np.linalg.svd(basis @ indicators.T, full_matrices=False)[0][:, 0] @ basis
    is_high = (indicators[indicators @ along > 0] > 0).any(axis=0)
    inputs = np.vstack([basis * np.sqrt(basis.shape[1]), np.ones(basis.shape[1])])
    slopes = np.zeros(len(inputs))
    for _ in range(10):
        chance = (1 + np.tanh(slopes @ inputs / 2)) / 2
        curvature = (inputs * chance * (1 - chance)) @ inputs.T + 1e-3 * np.eye(len(inputs))
        slopes += np.linalg.solve(curvature, inputs @ (is_high - chance) - 1e-3 * slopes)
    return slopes @ inputs


def _best_cut(values: Floats, answer: Ints) -> float:
    """The threshold that leaves the purest sides, by Gini's measure."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    below = np.cumsum(_indicators(answer)[:_MOST_LEVELS, order] > 0, axis=1)
    count = np.arange(1, len(order))
    purity = (below[:, :-1] ** 2).sum(axis=0) / count + ((below[:, -1:] - below[:, :-1]) ** 2).sum(
        axis=0
    ) / count[::-1]
    return float(values[order[np.where(np.diff(values[order]) > 0, purity, -1).argmax()]])
