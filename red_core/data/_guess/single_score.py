"""Read a lone score column: the probability of the positive class, its logit, or the top confidence."""

import re
from dataclasses import replace

import numpy as np

from red_core._utils.arrays import Floats
from red_core._utils.wording import counted, listed, quoted
from red_core.data._build.outputs import OVERSHOOT
from red_core.data._cells.class_names import ClassMatcher, in_order, truth_value
from red_core.data._cells.values import canonical
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.evidence import (
    CLEAR,
    auc,
    beyond_luck,
    is_cut_from,
    is_made_by_cut_off,
    same_partition,
)
from red_core.data._guess.label import (
    Fit,
    choose_label,
    is_named_label,
    is_named_prediction,
    label_candidates,
)
from red_core.data._guess.vocabulary import classes_for, share_values
from red_core.data.notices import Notice
from red_core.data.roles import NO_COLUMN, OutputKind
from red_core.errors import AmbiguousInput, InputError, NoOutputs

_BELOW_HALF = 0.5 - 0.006  # a top confidence of two classes is at least a half, less rounding


def scale_of(context: GuessContext, name: str) -> str | None:
    """'unit', 'percent' or 'logit', or None where the values fit none of them."""
    given = context.given
    if given.output_kind == "positive_logit" or (names.says_logit(name) and not given.output_kind):
        return "logit"
    if given.percent is not None:
        return "percent" if given.percent else "unit"
    values = context.numbers(name)[np.isfinite(context.numbers(name))]
    # A stray 73 or -999 among probabilities is an error to report, and no other scale.
    strays = max(len(values) >= 10, len(values) // 30)
    is_logit = (values < -OVERSHOOT).sum() > strays and not names.says_probability(name)
    if is_logit and not given.output_kind:
        return "logit"
    if (values > 1 + OVERSHOOT).sum() <= strays:
        return "unit"
    if (values < -OVERSHOOT).any() and not (given.output_kind or names.says_probability(name)):
        return "logit"
    return "percent" if (values > 100).sum() <= strays else None


class SingleScore:
    """`read` returns its question or error instead of raising it, since another column may fit better."""

    def __init__(self, context: GuessContext, name: str) -> None:
        self.context, self.name, self.scale = context, name, scale_of(context, name)
        self.score: Floats = context.numbers(name) / (100 if self.scale == "percent" else 1)
        self.candidates = label_candidates(context, name)
        self.question: InputError | None = None
        given = context.given.predicted
        self.predicted = self._prediction_column() if given is None else given

    def read(self) -> RoleCandidate:
        others = [name for name in self.candidates if name != self.predicted]
        return choose_label(self.context, others, self._fit, self._read).asking(self.question)

    @property
    def decides(self) -> bool:
        """Whether the prediction column is this score against a cut-off."""
        if not self.predicted or self._positive_side(self.predicted) is None:
            return False
        return beyond_luck(self.context.levels(self.predicted).codes)

    def is_cut_into(self, column: str) -> bool:
        if (side := self._positive_side(column)) is None:
            return False
        return is_made_by_cut_off(self.score, self.context.levels(column).lookup({side: 1}, 0) == 1)

    def _prediction_column(self) -> str:
        context = self.context
        named = [
            name for name in context.discrete if name != self.name and is_named_prediction(context, name)
        ]
        labels = [name for name in self.candidates if is_named_label(context, name)]
        labels = [context.given.label] if context.given.label else labels
        shared = {name: len(names.words(self.name) & names.words(name)) for name in named}
        named = [name for name in named if any(share_values(context, name, y) for y in labels)] or named
        named = [name for name in named if self._positive_side(name)] or named
        most = max((shared[name] for name in named), default=0)
        named = [name for name in named if shared[name] == most]  # 'prob_svm' goes with 'pred_svm'
        codes = [context.levels(name).codes for name in named]
        if not all(same_partition(codes[0], other) for other in codes[1:]):
            self.question = which_prediction(named)
        named.sort(key=lambda name: name in context.ranges)  # names read better than their codes
        return next(iter(named or filter(self._is_prediction_in_disguise, self.candidates)), NO_COLUMN)

    def _is_prediction_in_disguise(self, name: str) -> bool:
        """PyCaret 2 and Hugging Face call the prediction 'label'."""
        context = self.context
        if not names.may_say_predicted(name):
            return False
        alternatives = [context.given.label] if context.given.label else self.candidates
        alternatives = [
            other for other in alternatives if other != name and share_values(context, name, other)
        ]
        if self._positive_side(name):
            return bool(alternatives)
        is_binary = len(context.classes_in(name)) <= 2
        if self.scale == "logit" or (is_binary and not self.is_confident):
            return False
        if any(context.given.label or is_named_label(context, other) for other in alternatives):
            return True
        is_plain = self.name.casefold() == "score" or names.says_confidence(self.name)
        if name.casefold() != "label" or not is_plain or (is_binary and len(self.score) < 10):
            return False
        # The mistakes are the same either way round, so the values cannot tell which is the truth.
        if alternatives and self.name.casefold() != "score":  # 'label' and 'score' are those tools' own pair
            self.question = which_prediction([*alternatives, name])
        return True

    @property
    def is_confident(self) -> bool:
        return bool(np.mean(self.score < _BELOW_HALF) <= 0.002)

    def _positive_side(self, column: str) -> str | None:
        """The value that `column` has wherever the score is above some cut-off."""
        levels = self.context.levels(column)
        if len(levels.present) == 2:
            for value, other in (levels.present, levels.present[::-1]):
                side = levels.lookup({value: 1, other: 0})
                if is_cut_from(self.score[side >= 0], side[side >= 0] == 1):
                    return value
        return None

    def _fit(self, name: str) -> Fit:
        levels = self.context.levels(name)
        if self.predicted:
            if share_values(self.context, self.predicted, name):
                return Fit.SAME_VALUES
            is_as_many = len(levels.present) == len(self.context.levels(self.predicted).present)
            return Fit.SAME_COUNT if is_as_many and is_named_label(self.context, name) else Fit.NONE
        if 2 not in (len(levels.present), len(levels.counts)):
            return Fit.NONE
        return Fit.SAME_VALUES if class_named_in(self.name, levels.present) else Fit.SAME_COUNT

    def _read(self, label: str) -> RoleCandidate:
        classes, aliases, notices = classes_for(self.context, label, self.predicted, self.score)
        roles = replace(
            self.context.given,
            label=label,
            predicted=self.predicted,
            outputs=(self.name,),
            percent=self.scale == "percent",
            predicted_aliases=aliases,
            classes=tuple(in_order(classes)),
        )
        kind = self.context.given.output_kind or self._kind(classes)
        reading = RoleCandidate(replace(roles, output_kind=kind), notices)
        if kind == "top_confidence":
            problem = f"{quoted(self.name)} is a confidence, so add or set a column of predicted classes."
            return reading if self.predicted else replace(reading, question=InputError(problem))
        if len(classes) != 2:
            return replace(reading, question=self._not_binary(label, classes))
        return self._with_positive_class(reading, label)

    def _kind(self, classes: list[str]) -> OutputKind:
        if self.scale == "logit":
            return "positive_logit"
        if not self.predicted or self.context.given.positive_class:
            return "positive_probability"
        if len(classes) != 2:
            return "top_confidence"
        if not self._positive_side(self.predicted):
            return (
                "positive_probability"
                if self._nearly_decides() and not self.is_confident
                else "top_confidence"
            )
        # A few confidences can fall on either side of a cut by chance, so the name breaks the tie.
        may_be_chance = names.says_confidence(self.name) or len(self.score) < 20
        is_top = self.is_confident and may_be_chance and not class_named_in(self.name, classes)
        return "top_confidence" if is_top else "positive_probability"

    def _nearly_decides(self) -> bool:
        """Whether the prediction goes with the score's side, as an SVM's does, if not to the row."""
        levels = self.context.levels(self.predicted)
        if len(levels.present) < 2:
            return True
        first = levels.lookup({levels.present[0]: 1}, 0) == 1
        # With a cut-off other than a half, PyCaret's confidence in the predicted class can fall below it.
        is_folded = is_cut_from(np.where(first, self.score, 1 - self.score), first)
        return abs(auc(self.score, first)[0] - 0.5) > 0.4 and not is_folded

    def _with_positive_class(self, reading: RoleCandidate, label: str) -> RoleCandidate:
        classes, given = list(reading.roles.classes or ()), self.context.given.positive_class
        matcher, aliases = ClassMatcher(classes), reading.roles.predicted_aliases or {}

        def positive(name: str) -> RoleCandidate:
            return replace(reading, roles=replace(reading.roles, positive_class=name))

        if given is not None:
            found = matcher.find(canonical(given))
            problem = InputError(f"The positive class must be one of {listed(classes)}, not {quoted(given)}.")
            return (
                replace(positive(classes[1]), question=problem) if found is None else positive(classes[found])
            )
        if self.predicted and (side := self._positive_side(self.predicted)):
            return positive(classes[matcher.find(aliases.get(side, side)) or 0])
        usual = next((name for name in classes if truth_value(name)), None) if classes != ["1", "2"] else None
        expected = class_named_in(self.name, classes) or usual
        reference, evidence = label or self.predicted, 0.0
        if reference:
            levels = self.context.levels(reference)
            aliases = {} if label else aliases
            index = {value: matcher.find(aliases.get(value, value)) for value in levels.counts}
            side_of = levels.lookup({value: at for value, at in index.items() if at is not None})
            evidence = auc(self.score[side_of >= 0], side_of[side_of >= 0] == 1)[1]
        likelier = classes[evidence >= 0]
        if expected and (expected == likelier or abs(evidence) < CLEAR):
            return positive(expected)
        if not expected and (abs(evidence) >= CLEAR or (likelier == classes[1] and evidence > 1)):
            return positive(likelier).noting(_positive_notice(self.name, likelier))
        doubt = f" It is higher on rows of class {quoted(likelier)}, against convention." if expected else ""
        question = AmbiguousInput(
            "positive_class",
            f"Which class does {quoted(self.name)} give the probability of?{doubt}",
            {name: name for name in sorted(classes, key=lambda name: name != likelier)},
        )
        return replace(positive(likelier), question=question)

    def _not_binary(self, label: str, classes: list[str]) -> InputError:
        found = f"Column {quoted(label or self.predicted)} has {counted(len(classes), 'class', 'classes')}"
        if len(classes) == 1:
            return InputError(
                f"{found}, {listed(classes)}. RED needs two or more: export rows of every class."
            )
        return NoOutputs(
            f"{found} ({listed(classes)}), but there is only one score, {quoted(self.name)}. "
            "Export a probability for each class, or the predicted class beside its confidence."
        )


def which_prediction(columns: list[str]) -> AmbiguousInput:
    return AmbiguousInput("predicted", "Which column holds the predicted class?", {n: n for n in columns})


def class_named_in(name: str, classes: list[str]) -> str | None:
    """The class in a score's name, as in 'p_yes', 'churn_probability' or 'P_BAD1'."""
    matcher, name = ClassMatcher(classes, headers=True), re.sub(r"(?<=\d)\.0(?!\d)", "", name).strip(")]")
    cuts = [match.end() for match in re.finditer(r"[\W_]|[^\W\d_](?=\d)|[a-z](?=[A-Z])", name)]
    endings = [name[start:] for start in [0, *cuts, *sorted(names.glued_cuts(name))]]
    words = [word for word in re.split(r"[_ ()]", name) if len(word) > 1]  # the y of 'y_score' is no yes
    found = (matcher.find(canonical(part)) for part in endings + words)
    return next((classes[at] for at in found if at is not None), None)


def _positive_notice(score: str, positive: str) -> Notice:
    return Notice(
        "positive_class_guessed",
        f"{quoted(score)} was taken as the score of class {quoted(positive)}, on whose rows it is higher.",
        remedy="Set the positive class if it is the other.",
    )
