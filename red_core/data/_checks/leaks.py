"""Name the features that tell too much, and ask whether they are known at prediction time."""

from dataclasses import replace

from red_core._utils.wording import listed, percent, quoted
from red_core.data._cells.table import Table
from red_core.data._checks.leak_sample import Bar
from red_core.data._checks.leak_search import Leak, find_leaks
from red_core.data._guess import names
from red_core.data._guess.label_copies import AnswerLeaks, leak_notice
from red_core.data.notices import Notice
from red_core.data.predictions import REGULAR, Predictions
from red_core.data.roles import Roles

POSSIBLE_LEAK = "possible_leak"

_TRUTH = frozenset({"true", "truth", "groundtruth", "gt", "actual", "actuals", "realised", "realized"})
_TOLD = {"label": "the label", "mistakes": "the classifier's mistakes", "class": "one class of the label"}
_MOST_FINDINGS = 4
_BAR_FOR_TRUTH = Bar(most_errors=0.12, lead=3)


def check_leaks(data: Predictions, table: Table, given: Roles) -> tuple[Predictions, list[Notice]]:
    """Fills in `suspects`. `given` holds the roles as the user gave them, before any guess."""
    known = set(data.roles.known or ())
    # To list the features is to say that they are known, but perhaps without a thought for each.
    is_implied = given.known is None and not given.resolved
    unvouched = [name for name in data.features.columns if is_implied or name not in known]
    if not unvouched:
        return data, []
    found, notices, certain = find_leaks(data, Bar()), [], {}
    if given.features is None:
        while truths := _named_as_truth(found, known):
            notices += [leak_notice(name, reason) for name, reason in truths.items()]
            data = _without(data, set(truths))
            found = find_leaks(data, Bar())
    elif not given.resolved:  # listed, and so kept whatever they are
        leaks = AnswerLeaks(data, data.kind == REGULAR)
        certain = {name: reason for name in unvouched if (reason := leaks.reason(table[name]))}
    found += _noisy_truths(data, found)
    found = [leak for leak in found if set(leak.columns) & set(unvouched) - set(certain)]
    told = {*certain, *(name for leak in found for name in leak.columns)}
    if asked := [name for name in unvouched if name in told]:
        findings = [f"{quoted(name)} {reason}." for name, reason in certain.items()] + [*map(_finding, found)]
        notices.append(_notice(asked, findings, is_open=not known.issuperset(asked)))
    return replace(data, suspects=tuple(name for name in asked if name not in known)), notices


def confirmed(predictions: Predictions) -> Predictions:
    """The same predictions, once the user has said that every suspect is known at prediction time."""
    if not predictions.suspects:
        return predictions
    known = tuple(dict.fromkeys((*(predictions.roles.known or ()), *predictions.suspects)))
    return replace(
        predictions,
        roles=replace(predictions.roles, known=known),
        suspects=(),
        notices=tuple(notice for notice in predictions.notices if notice.code != POSSIBLE_LEAK),
    )


def _named_as_truth(found: list[Leak], known: set[str]) -> dict[str, str]:
    return {
        name: f"is named as a true value, and {'tells' if len(leak.columns) == 1 else 'helps to tell'} "
        f"{_TOLD[leak.about]} almost perfectly"
        for leak in found
        for name in leak.columns
        if name not in known and names.words(name) & _TRUTH
    }


def _noisy_truths(data: Predictions, found: list[Leak]) -> list[Leak]:
    """With a name such as 'actual_delay', less evidence is enough to ask."""
    told = {name for leak in found for name in leak.columns}
    named = [name for name in data.features.columns if name not in told and names.words(name) & _TRUTH]
    return find_leaks(replace(data, features=data.features[named]), _BAR_FOR_TRUTH)


def _without(data: Predictions, columns: set[str]) -> Predictions:
    roles = data.roles
    features = tuple(name for name in roles.features or () if name not in columns)
    ignored = {*(roles.ignore or ()), *columns}
    roles = replace(
        roles,
        features=features,
        feature_kinds={
            name: kind for name, kind in (roles.feature_kinds or {}).items() if name not in columns
        },
        ignore=tuple(name for name in data.table.columns if name in ignored),
    )
    return replace(data, features=data.features[list(features)], roles=roles)


def _finding(leak: Leak) -> str:
    verb = "tells" if len(leak.columns) == 1 else "together tell"
    return (
        f"{listed(leak.columns)} {verb} {_TOLD[leak.about]}{', where it is filled in,' * leak.where_filled} "
        f"with {percent(leak.errors, 1)} errors, "
        f"against {percent(leak.baseline, 1)} from the classifier's outputs at best."
    )


def _notice(columns: list[str], findings: list[str], is_open: bool) -> Notice:
    is_one = len(columns) == 1
    subject, them = ("it", "it") if is_one else ("they", "them")
    finding = f"{'Column' if is_one else 'Columns'} {listed(columns, 20)} may give the answer away."
    consequence = (
        f"{'It is used as a feature' if is_one else 'They are used as features'}. "
        f"If new rows will not have {them} yet, every figure is too good."
    )
    question = f"{'Is' if is_one else 'Are'} {subject} known at prediction time?"
    if is_open:
        consequence += " No win is claimed until you answer."
        remedy = (
            "If so, say so on the Data page or with --known. "
            f"If not, leave {them} out there or with --ignore."
        )
    else:
        remedy = (
            f"You listed {them} among the features, which says so, as --known does. "
            f"If not, leave {them} out on the Data page or with --ignore."
        )
    finding = " ".join([finding, *findings[:_MOST_FINDINGS]])
    return Notice(POSSIBLE_LEAK, finding, consequence, f"{question} {remedy}", "warning")
