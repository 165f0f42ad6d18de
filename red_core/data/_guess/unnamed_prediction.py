"""Find the prediction beside a lone score, where its name says nothing: 'diagnosis', 'topic'."""

from dataclasses import replace

import numpy as np

from red_core._utils.wording import quoted
from red_core.data._guess import names
from red_core.data._guess.agreement import Agreement
from red_core.data._guess.context import GuessContext, RoleCandidate
from red_core.data._guess.label import cut_off_notice, has_telling_values, is_named_label
from red_core.data._guess.single_score import SingleScore, which_prediction
from red_core.data._guess.vocabulary import share_values
from red_core.data.notices import Notice

_MOST_COLUMNS = 30
_MOST_TRIED = 4
_CLEARLY_MORE_SKILL = 0.05


def read_score(context: GuessContext, name: str) -> tuple[SingleScore, RoleCandidate]:
    """The plain reading, unless one that takes some column as the prediction agrees better."""
    score = SingleScore(context, name)
    plain = Agreement(context, score.read())
    if score.predicted or context.given.predicted is not None:
        return score, plain.reading
    rivals = []
    for column in _echoes(score):
        other = SingleScore(replace(context, given=replace(context.given, predicted=column)), name)
        found = Agreement(context, other.read())
        if _is_better(other, found, plain):
            rivals.append((other, found))
    if not rivals:
        return score, plain.reading
    if all(other.decides and not _is_decision(other, found, plain) for other, found in rivals):
        return score, plain.reading.noting(cut_off_notice(rivals[0][0].predicted))
    rivals.sort(key=lambda rival: (not rival[0].decides, -rival[1].skill))
    other, best = rivals[0]
    label = str(best.reading.roles.label)
    choices = [rival.predicted for rival, _ in rivals]
    if not (context.given.label or is_named_label(context, label)):
        choices.append(label)  # the mistakes are the same either way round, so the values cannot tell
    if len(choices) > 1 and not other.decides:
        return other, best.reading.asking(which_prediction(choices))
    is_sure = other.decides or best.confidence_tells_mistakes
    return other, best.reading.noting(_guess_notice(other.predicted, label, is_sure))


def _echoes(score: SingleScore) -> list[str]:
    """The columns that hold the same classes as a possible label, the most alike first."""
    context = score.context
    free = [name for name in score.candidates if not is_named_label(context, name)]
    named = [context.given.label] if context.given.label else [n for n in score.candidates if n not in free]
    if not score.is_confident:  # then it is no confidence in one of two classes
        free = [name for name in free if len(context.levels(name).present) > 2 or score.is_cut_into(name)]
    alike: dict[str, float] = {}
    for name in free[: None if named else _MOST_COLUMNS]:
        for label in named or score.candidates[:_MOST_COLUMNS]:
            if label != name and share_values(context, name, label):
                share = (context.levels(name).text() == context.levels(label).text()).mean()
                alike[name] = max(alike.get(name, 0), share + score.is_cut_into(name))
    return sorted(alike, key=lambda name: -alike[name])[:_MOST_TRIED]


def _is_better(score: SingleScore, found: Agreement, plain: Agreement) -> bool:
    is_top = score.is_confident and not score.decides and names.output_strength(score.name) >= 2
    if (
        is_top
        and found.fit > 0
        and (found.skill > plain.skill + _CLEARLY_MORE_SKILL or plain.reading.question)
    ):
        return True  # a probability that is never below a half is more likely a confidence
    if not found.tells_label:
        return False
    if score.decides:
        has_label = found.skill > 0 or is_named_label(found.context, str(found.reading.roles.label))
        return has_label and score.is_cut_into(score.predicted)
    if not found.confidence_tells_mistakes and names.output_strength(score.name) < 2:
        return False
    return not plain.tells_label or (found.far_outdoes(plain) and found.confidence_tells_mistakes)


def _is_decision(score: SingleScore, found: Agreement, plain: Agreement) -> bool:
    """A flag at some cut-off may as well be an input, or mark the top decile. A class's name may not."""
    return has_telling_values(score.context, score.predicted) or np.array_equal(found.right, plain.right)


def _guess_notice(name: str, label: str, sure: bool) -> Notice:
    return Notice(
        "prediction_guessed",
        f"Column {quoted(name)} was taken as the predicted class, by how it agrees with {quoted(label)}.",
        "" if sure else "If it is a feature instead, every figure is wrong.",
        "Set the prediction column if it is another.",
        "info" if sure else "warning",
    )
