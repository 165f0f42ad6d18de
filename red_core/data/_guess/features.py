"""Choose the features among the columns that have no other role."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from red_core._utils.wording import listed, quoted
from red_core.data._cells.column import Column
from red_core.data._features import FEATURE_KINDS, feature_class
from red_core.data._guess import names
from red_core.data._guess.context import GuessContext
from red_core.data._guess.evidence import rank_correlation, same_partition
from red_core.data._guess.label import is_named_prediction
from red_core.data._guess.label_copies import AnswerLeaks, LabelLeaks, leak_notice
from red_core.data._guess.markers import is_id
from red_core.data._guess.recodings import recodes_outputs
from red_core.data._guess.styles import open_style_notices, shown_date_order
from red_core.data.notices import Notice
from red_core.data.roles import Roles

# A bare 'weight' is more often a body's or a parcel's.
_WEIGHTS = re.compile(
    r"(sample|sampling|case|instance|row|record|example|obs|observation|survey|freq|frequency|importance|class)"
    r"(weight|wt|wgt)s?|weights|wts?|wgts?"
)
_OTHER_OUTPUTS = "other outputs"


def guess_features(
    context: GuessContext, roles: Roles, leaks: LabelLeaks, other_outputs: set[str]
) -> tuple[Roles, list[Notice]]:
    """Fills in the features, their kinds, those that are known, and the ignored columns."""
    table, chosen, given_kinds = context.table, context.given.features, context.given.feature_kinds or {}
    vouched = set(context.given.known or ())
    evidence = context.given.evidence or ()
    wanted = {*(chosen or ()), *given_kinds, *vouched, *evidence}
    taken, features, set_aside, notices = roles.assigned, [], defaultdict(list), []
    for name in (
        name
        for name in (table.names if chosen is None else dict.fromkeys(chosen + evidence))
        if name not in taken
    ):
        if name not in wanted and _is_weight(table[name]):
            continue
        if name not in wanted and (why := _why_no_feature(context, name, other_outputs)):
            set_aside[why].append(name)
            continue
        if name not in wanted and isinstance(leaks, AnswerLeaks) and _is_recoding(table[name], leaks):
            set_aside["made from the outputs"].append(name)
            continue
        # Beside outputs, `check_leaks` warns of listed features, in one notice with whatever else it finds.
        is_exempt = name in vouched or (chosen is not None and isinstance(leaks, AnswerLeaks))
        leak = None if is_exempt else leaks.reason(table[name])
        if leak:
            notices.append(leak_notice(name, leak) if chosen is None else _kept_leak_notice(name, leak))
        if not leak or chosen is not None:
            features.append(name)
    if set_aside:
        reasons = "; ".join(f"{listed(sorted(found))} ({why})" for why, found in sorted(set_aside.items()))
        notices.append(Notice("set_aside", f"Not used as features: {reasons}.", "They stay in the exports."))
    offered = [name for name in set_aside[_OTHER_OUTPUTS] if _is_another_models(table[name], leaks)]
    if offered:
        notices.append(_offer_notice(offered))
    used = replace(roles, ignore=()).assigned | set(features)
    known = set(chosen or ()) if context.given.known is None else vouched
    roles = replace(
        roles,
        features=tuple(features),
        known=tuple(name for name in features if name in known),
        evidence=tuple(name for name in evidence if name in features) or None,
        other_outputs=tuple(offered) or None,
        feature_kinds={name: given_kinds.get(name) or _kind(table[name]) for name in features},
        ignore=tuple(name for name in table.names if name not in used),
    )
    if weights := [name for name in roles.ignore or () if _is_weight(table[name])]:
        notices.append(_weights_notice(weights))
    notices += open_style_notices(table, roles)
    if roles.day_first is None:
        roles = replace(roles, day_first=shown_date_order(table, roles))
    return roles, notices


def _why_no_feature(context: GuessContext, name: str, other_outputs: set[str]) -> str | None:
    column, sampled = context.table[name], context.sample[name]
    if names.says_bookkeeping(name):
        return "bookkeeping"
    if name in other_outputs or is_named_prediction(context, name) or _is_derived(context, name):
        return _OTHER_OUTPUTS
    if sampled.distinct <= 3 and len(column.levels.present) + _has_gaps(column) <= 1:
        return "constant" if column.levels.present else "empty"
    if is_id(column) or _numbers_the_rows(column):
        return "ids"
    kind = _recognised(sampled)
    if kind == "text" and names.says_generated(name):
        return "written by a model"
    if kind == "embedding" and names.says_probability(name):
        return _OTHER_OUTPUTS
    if kind == "category":
        is_wordy = np.mean([word.count(" ") for word in sampled.words]) >= 4 and sampled.distinct > 30
        is_varied = sampled.distinct > max(20, sum(sampled.levels.counts.values()) / 2)
        if is_wordy or is_varied or sampled.distinct >= len(context.sample) > 5:
            return "names or ids"
    return None


def _is_recoding(column: Column, leaks: AnswerLeaks) -> bool:
    return recodes_outputs(column, leaks) and not leaks.reason(column)


def _is_another_models(column: Column, leaks: LabelLeaks) -> bool:
    """As opposed to the reviewed outputs in another form, which would add nothing."""
    if not isinstance(leaks, AnswerLeaks) or len(leaks.rows) < 20 or leaks.reason(column):
        return False
    if column.kind != "number" or column.is_whole:
        codes = leaks.codes(column)
        return _recognised(column) == "embedding" or (
            codes is not None and not same_partition(codes, leaks.predicted)
        )
    own = [
        *leaks.proba.T[:100],
        leaks.proba.max(axis=1),
        (leaks.proba * np.log(leaks.proba + 1e-12)).sum(axis=1),
    ]
    return all(abs(rank_correlation(column.numbers[leaks.rows], values)) < 0.99 for values in own)


def _offer_notice(columns: list[str]) -> Notice:
    return Notice(
        "other_outputs",
        f"{listed(columns)} may be another model's outputs.",
        "Where two models disagree, mistakes are likelier.",
        "If new rows will have them too, use them as evidence: on the Data page, or with --evidence.",
    )


def _is_weight(column: Column) -> bool:
    """Weights that are all alike change no figure, and are merely constant."""
    if not _WEIGHTS.fullmatch(re.sub(r"[\W_]", "", column.name.casefold())) or column.kind != "number":
        return False
    weights = column.numbers[np.isfinite(column.numbers)]
    return bool(len(weights) and 0 <= weights.min() < weights.max())


def _has_gaps(column: Column) -> bool:
    """A column of 'x' and blanks is a flag, and no constant."""
    filled = sum(column.levels.counts[value] for value in column.levels.present)
    return column.kind != "number" and filled < len(column.cells)


def _is_derived(context: GuessContext, name: str) -> bool:
    """A further probability or confidence, such as Ludwig's 'y_probability'."""
    words = names.words(name)
    if words == {"entropy"} or words & {"logit", "logits"}:
        return True
    if names.says_predicted(name) and names.says_spread(name):
        return True
    is_unit = name in context.ranges and context.in_unit_range(name)
    return (names.says_probability(name) or words == {"score"}) and (is_unit or "percentile" in words)


def _numbers_the_rows(column: Column) -> bool:
    rows = len(column.cells)
    if not column.is_whole:
        return False
    if names.says_index(column.name):
        return column.distinct > rows / 20
    if column.kind != "number" or rows < 20 or not np.isfinite(column.numbers).all():
        return False
    return column.numbers.max() == column.numbers.min() + rows - 1 and column.distinct == rows


def _recognised(column: Column) -> str:
    return next(kind for kind in reversed(FEATURE_KINDS) if feature_class(kind).recognises(column))


def _kind(column: Column) -> str:
    """Codes such as store 12 or postcode 01234 are no quantities."""
    if (kind := _recognised(column)) != "number" or not column.is_whole:
        return kind
    is_padded = column.is_text and pc.any(pc.match_substring_regex(column.text, r"^0\d\d+$")).as_py()
    return "category" if is_padded or names.says_id(column.name) else "number"


def _kept_leak_notice(name: str, reason: str) -> Notice:
    return Notice(
        "possible_leak",
        f"Column {quoted(name)} gives the answer away: it {reason}.",
        "It is used as a feature. If it was made from the label, every figure is too good.",
        "Ignore it unless new rows will have it.",
        "warning",
    )


def _weights_notice(columns: list[str]) -> Notice:
    return Notice(
        "weights_ignored",
        f"The weights in {listed(columns)} are not used.",
        "Every figure is unweighted: each row counts once.",
        "For weighted figures, draw the rows in proportion to their weights. "
        "If this is an input of the classifier, list it among the features.",
        "warning",
    )
