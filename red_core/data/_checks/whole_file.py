"""Checks on predictions as a whole. Each gives a finding, its consequence and a remedy."""

from collections.abc import Iterator

import numpy as np

from red_core._utils.arrays import Ints
from red_core._utils.wording import counted, listed, paired, quoted
from red_core.data._cells.column import sample_rows
from red_core.data._guess.evidence import CLEAR, fit_to_labels, is_far_more_accurate
from red_core.data._guess.in_sample import is_more_accurate
from red_core.data.notices import Notice
from red_core.data.predictions import EVALUATE, FIT, MISSING, REGULAR, Predictions

FEW_MISTAKES = 30
"""Below this many mistakes, a 95% interval on recall is about 35 points wide or more."""

_MOST_CELLS = 2_000_000
_MORE_MISTAKES = (
    "Export more labelled rows that the classifier was not trained on, such as out-of-fold predictions."
)


def check_data(predictions: Predictions) -> list[Notice]:
    checks = (
        _labels,
        _mistakes,
        _optimistic_fit_rows,
        _disagreements,
        _swapped_classes,
        _outputs,
    )
    return [notice for check in checks for notice in check(predictions)]


def _labels(data: Predictions) -> Iterator[Notice]:
    regular = (data.kind == REGULAR) & (data.has_outputs | (not data.roles.only_rows))
    unlabelled = int((regular & (data.label == MISSING)).sum())
    if unlabelled == regular.sum():
        yield Notice(
            "no_labels",
            "No row has a true label.",
            "RED learns from the classifier's mistakes, so it cannot be fitted on this file.",
            "Add a column with the true class, or set the label column.",
            "warning",
        )
    elif unlabelled:
        finding = f"Found {counted(unlabelled, 'row')} without a label."
        yield Notice("unlabelled_rows", finding, "Such rows are scored, but neither fitted nor evaluated on.")
    present = np.unique(data.label[data.labelled])
    if len(present) == 1:
        yield Notice(
            "one_class",
            f"Every labelled row is of class {quoted(data.classes[present[0]])}.",
            "RED would only learn that any other prediction is wrong.",
            "RED needs rows of two or more classes: export rows of every class.",
            "warning",
        )
    known = len(data.roles.classes or ())
    if data.roles.output_kind == "top_confidence":
        if (unknown := np.setdiff1d(present, data.predicted)).size:
            finding = f"The classifier never predicts {listed(data.classes[index] for index in unknown)}."
            consequence = "Every row with such a label is a mistake."
            yield Notice("label_never_predicted", finding, consequence, "Correct any misspelt label.")
    elif (unknown := present[present >= known]).size:
        yield Notice(
            "label_without_output",
            f"Found {counted(int((data.labelled & (data.label >= known)).sum()), 'row')} whose label has no "
            f"output column: {listed(data.classes[index] for index in unknown)}.",
            "The classifier cannot predict such a class, so these rows count as mistakes.",
            "Give a misspelt label its class, and one that stands for 'unknown' none: under Column roles, or "
            "with --class-alias.",
            "warning",
        )


def _mistakes(data: Predictions) -> Iterator[Notice]:
    if not data.labelled.any():
        return
    is_split = bool((data.split == EVALUATE).any())
    to_learn = int((data.wrong & (data.split != EVALUATE)).sum())
    to_measure = int((data.wrong & (data.split != FIT)).sum())
    rows = "fit rows" if is_split else "labelled rows"
    if not to_learn:
        finding = f"The classifier makes no mistakes on the {rows}."
        yield Notice("no_mistakes", finding, "RED needs mistakes to learn from.", _MORE_MISTAKES, "warning")
    elif to_learn < FEW_MISTAKES:
        consequence = "That is too few to learn much from" + (
            "." if is_split else ", or to measure precisely."
        )
        finding = f"The {rows} hold only {counted(to_learn, 'mistake')}."
        yield Notice("few_mistakes", finding, consequence, _MORE_MISTAKES, "warning")
    if is_split and to_measure < FEW_MISTAKES:
        yield Notice(
            "few_mistakes_to_measure",
            f"The evaluation rows hold only {counted(to_measure, 'mistake')}.",
            "That is too few to measure precision and recall closely.",
            "Evaluate on more rows, or use no split so that every row is evaluated in turn.",
            "warning",
        )


def _optimistic_fit_rows(data: Predictions) -> Iterator[Notice]:
    fit, held_out = (data.wrong[data.labelled & (data.split == side)] for side in (FIT, EVALUATE))
    if is_more_accurate(fit, held_out):
        yield Notice(
            "fit_rows_more_accurate",
            f"The classifier is right on {1 - fit.mean():.1%} of the fit rows, but on only "
            f"{1 - held_out.mean():.1%} of the evaluation rows.",
            "It was probably trained on the fit rows, so RED sees too few mistakes and its scores run high.",
            "Review the evaluation rows alone, and give the others as training rows.",
            "warning",
        )


def _disagreements(data: Predictions) -> Iterator[Notice]:
    if not data.roles.predicted or data.roles.output_kind == "top_confidence":
        return
    count = int((data.confidence < data.proba.max(axis=1) - 1e-9).sum())
    if count:
        yield Notice(
            "prediction_disagrees",
            f"The prediction column {quoted(data.roles.predicted)} disagrees with the most probable class in "
            f"{count:,} of {int(data.has_outputs.sum()):,} rows.",
            "The prediction column is taken as what the classifier decided.",
            "That is right if it has a cut-off of its own. Otherwise check the class of each output.",
            "warning",
        )


def _swapped_classes(data: Predictions) -> Iterator[Notice]:
    """The probability of the true class should beat what it would be if labels were dealt at random."""
    rows = sample_rows(np.flatnonzero(data.labelled), max(2000, _MOST_CELLS // len(data.classes)))
    if len(rows) < 20:
        return
    proba, label = data.proba[rows], data.label[rows]
    fit, remedy = fit_to_labels(proba, label), "Check the label column and the class of each output."
    if fit < -CLEAR:
        yield Notice(
            "worse_than_chance",
            f"The outputs fit the labels worse than chance would. The accuracy is {data.accuracy:.1%}.",
            "The classes may be swapped, and then every figure is wrong.",
            remedy,
            "warning",
        )
    elif swaps := _better_classes(data, rows):
        yield Notice(
            "better_reading",
            f"Some predictions are far more accurate under each other's names: {paired(swaps.items())}.",
            "The classes may be swapped, and then every figure is wrong.",
            remedy,
            "warning",
        )
    elif fit < 2 and len(rows) - np.bincount(label).max() >= FEW_MISTAKES and np.ptp(proba, axis=0).any():
        yield Notice(
            "no_better_than_chance",
            f"The outputs fit the labels no better than chance would. The accuracy is {data.accuracy:.1%}.",
            "A column may be misread, or the outputs may be in another order than the rows.",
            "Check the label column and the output columns.",
            "warning",
        )


def _better_classes(data: Predictions, rows: Ints) -> dict[str, str]:
    """Classes whose predictions mostly belong to each other, each with the class that it should be."""
    count, label, predicted = len(data.classes), data.label[rows], data.predicted[rows]
    together = np.bincount(predicted * count + label, minlength=count**2).reshape(count, count)
    meant = np.where(together.max(axis=1) > together.diagonal(), together.argmax(axis=1), np.arange(count))
    # A swap is a cycle. A weak class that merely loses to a common one is none.
    in_cycle = meant != np.arange(count)
    while (dropped := in_cycle & ~(in_cycle[meant] & np.isin(np.arange(count), meant[in_cycle]))).any():
        in_cycle &= ~dropped
    affected = in_cycle[predicted]
    if not is_far_more_accurate((meant[predicted] == label)[affected], (predicted == label)[affected]):
        return {}
    return {data.classes[at]: data.classes[meant[at]] for at in np.flatnonzero(in_cycle)}


def _outputs(data: Predictions) -> Iterator[Notice]:
    confidence = data.confidence[data.has_outputs]
    if len(confidence) > 1 and np.ptp(confidence) < 1e-9:
        yield Notice(
            "constant_confidence",
            "The classifier is equally confident of every row.",
            "Its confidence cannot rank its mistakes.",
            "Export probabilities instead of hard decisions, if the model has them.",
            "warning",
        )
    if not data.features.shape[1]:
        yield Notice(
            "no_features",
            "There are no features, so RED works from the classifier's outputs alone.",
            "Features would let it find where mistakes gather, tell unfamiliar rows, and explain each flag.",
            "Add the classifier's inputs as columns, or as a second file.",
        )
