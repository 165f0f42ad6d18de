"""Try a few columns on held-out rows, with models too small to find anything subtle."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

import numpy as np

from red_core._utils.arrays import Bools, Floats, Ints
from red_core.data._checks.leak_sample import LeakSample, Question, most_common

Rule = Callable[[Bools], Ints]
"""From the rows to fit on, to its answers for the others."""


def held_out_errors(sample: LeakSample, columns: tuple[int, ...], question: Question) -> float | None:
    """The share of rows that the first good enough rule gets wrong, or None if no rule is."""
    for rule in _rules(sample, columns, question):
        errors = 0.0
        for fold in np.unique(sample.fold):
            held_out = sample.fold == fold
            errors += float(sample.weight[held_out] @ (rule(~held_out) != question.answer[held_out]))
            if errors > question.allowed_share:
                break
        else:
            return errors
    return None


def _rules(sample: LeakSample, columns: tuple[int, ...], question: Question) -> Iterator[Rule]:
    values, is_category = sample.values[:, columns].T, sample.is_category[list(columns)]
    numbers, is_few = values[~is_category], len(columns) <= 3
    differences = [first - second for first, second in combinations(numbers, 2)] if is_few else []
    plain = [_scaled(column) for column in (*values, *differences, question.given.astype(float))]
    yield lambda fit: _tree(plain, fit, sample, question)

    codes = [np.unique(column, return_inverse=True)[1] for column in values]
    repeating = [column for column in codes if 2 < column.max() < len(column) / 4]
    if repeating and is_few:  # a tree would spend a leaf on each category
        yield lambda fit: _tree(
            plain + _usual_answers(repeating, fit, sample, question), fit, sample, question
        )
    if len(numbers) > 1 and not question.given.any():
        yield lambda fit: _linear(numbers, fit, sample, question)


def _tree(columns: list[Floats], fit: Bools, sample: LeakSample, question: Question) -> Ints:
    from sklearn.tree import DecisionTreeClassifier

    inputs = np.column_stack(columns)
    leaves = 4 + 2 * max(question.answers, int(question.given.max()) + 1)
    tree = DecisionTreeClassifier(max_leaf_nodes=leaves, random_state=0)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # of many classes in few rows
        tree.fit(inputs[fit], question.answer[fit], sample_weight=sample.weight[fit] * len(fit))
    return tree.predict(inputs[~fit])


def _linear(numbers: Floats, fit: Bools, sample: LeakSample, question: Question) -> Ints:
    from sklearn.linear_model import LogisticRegression

    answer = question.answer[fit]
    if (answer == answer[0]).all():
        return np.full((~fit).sum(), answer[0])
    inputs = np.nan_to_num([_scaled(column) for column in numbers]).T
    # Whitened, since the answer may lie in a small difference between two large numbers.
    inputs = np.linalg.svd(inputs - inputs.mean(axis=0), full_matrices=False)[0] * np.sqrt(len(fit))
    model = LogisticRegression(C=1e4, max_iter=60, tol=1e-6)
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # separable rows never converge
        model.fit(inputs[fit], answer, sample_weight=sample.weight[fit] * len(fit))
    return model.predict(inputs[~fit])


def _usual_answers(
    columns: Sequence[Ints], fit: Bools, sample: LeakSample, question: Question
) -> list[Floats]:
    """Each value's most common answer and label on the fit rows. Held-out rows have no weight in them."""
    weight = sample.weight * fit
    usual = []
    for codes in columns:
        is_seen = np.bincount(codes, weight)[codes] > 0
        for answer in (question.answer, sample.label):
            usual.append(np.where(is_seen, most_common(codes, answer, weight)[codes], np.nan))
    return usual


def _scaled(values: Floats) -> Floats:
    """Trees work in single precision, which would blur large numbers that lie close together."""
    filled = values[~np.isnan(values)]
    if not len(filled) or filled.min() == filled.max():
        return values * 0
    middle = np.median(filled)
    return np.clip((values - middle) / np.median(abs(filled[filled != middle] - middle)), -1e30, 1e30)
