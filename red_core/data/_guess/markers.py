"""Columns that say something about a row instead of describing it: its type, its split, its id."""

from dataclasses import replace

from red_core._utils.wording import listed, quoted
from red_core.data._build.assemble import row_type_of
from red_core.data._cells.class_names import truth_value
from red_core.data._cells.column import BOOLEAN_WORDS, Column
from red_core.data._cells.table import Table
from red_core.data._cells.values import canonical
from red_core.data._guess import names
from red_core.data._guess.evidence import same_partition
from red_core.data.predictions import REGULAR
from red_core.data.roles import NO_COLUMN, Roles
from red_core.errors import AmbiguousInput, InputError

# The latest stage that a file has is evaluated, and all earlier ones are fitted on.
_STAGES = (
    ("train", "training", "fit", "learn", "analysis", "in-sample"),
    ("calibration", "calib", "cal"),
    ("val", "valid", "validation", "validate", "dev"),
    ("test", "testing", "holdout", "hold-out", "hold_out", "heldout", "held-out", "held_out", "held out"),
    ("eval", "evaluate", "evaluation", "assessment", "out-of-sample", "oot"),
)
_STAGE_OF = {word: min(stage, 3) for stage, stage_words in enumerate(_STAGES) for word in stage_words}
_FLAGGED_STAGES = {"train", "training", "test", "testing", "holdout", "heldout", "val", "validation", "eval"}
_ABOUT_A_STAGE = {
    "is",
    "was",
    "in",
    "for",
    "of",
    "used",
    "part",
    "flag",
    "set",
    "split",
    "data",
    "row",
    "mask",
}
_OWN_SCORES = ({"own", "score"}, {"detector", "score"}, {"detection", "score"}, {"uncertainty"})


def guess_markers(table: Table, given: Roles) -> Roles:
    """Fills in the row type, the origin, the split and the user's own score."""
    taken = given.assigned | {*(given.features or ()), *(given.evidence or ())}
    free = sorted(name for name in table.names if name not in taken and not names.says_bookkeeping(name))
    free = [
        name
        for name in free
        if names.label_name(name) < names.LabelName.GENERIC and not names.says_predicted(name)
    ]

    def first(current: str | None, matches: list[str]) -> str:
        return current if current is not None else matches[0] if matches else NO_COLUMN

    row_type = first(given.row_type, [name for name in free if _marks_rows(table[name])])
    origin = first(
        given.origin, [name for name in free if row_type and _names_origins(table, name, row_type)]
    )
    splits = [name for name in free if name != row_type and _evaluate_values(table[name])]
    if given.split is None and not all(
        same_partition(table[splits[0]].levels.codes, table[other].levels.codes) for other in splits[1:]
    ):
        choices = {name: name for name in splits} | {"None of these": NO_COLUMN}
        raise AmbiguousInput("split", "Which column divides the rows into fitting and evaluation?", choices)
    split = first(given.split, splits)
    held = {value.casefold() for value in table[split].levels.present} if split else set()
    if strays := [value for value in given.training_values or () if canonical(value).casefold() not in held]:
        raise InputError(
            f"No split column holds {listed(strays)}, which was given for the training rows. Correct it."
        )
    own = [name for name in free if names.words(name) in _OWN_SCORES and table[name].kind == "number"]
    return replace(
        given,
        row_type=row_type,
        origin=origin,
        split=split,
        evaluate_values=_settled_values(table[split], given) if split else (),
        own_score=first(given.own_score, own),
    )


def says_training(split: Column, value: str) -> bool:
    """Of a value that does not mark evaluation rows."""
    return _STAGE_OF.get(value.casefold()) == 0 or bool(_flagged_stage(split))


def guess_id(table: Table, free: list[str]) -> str:
    """The column that names rows most finely. A plain row number serves only where nothing else does."""
    named = [name for name in free if is_id(table[name]) and not names.says_index(name)]
    # Where a patient has several images, the patient is what must not straddle two folds.
    repeating = [name for name in named if len(table) / 20 <= table[name].distinct < 0.95 * len(table)]
    numbering = [name for name in free if names.says_index(name) and table[name].distinct == len(table)]
    return max(
        sorted(repeating or named or numbering), key=lambda name: table[name].distinct, default=NO_COLUMN
    )


def is_id(column: Column) -> bool:
    """A name such as 'store_id' with few values is a category instead."""
    name, rows = column.name, len(column.cells)
    if not (names.says_id(name) or names.may_say_id(name)) or not column.is_whole:
        return False
    if not names.says_id(name):
        return column.distinct == rows >= 20
    enough = max(10 if names.words(name) == {"id"} else 50, rows / 20)
    return column.distinct > min(rows / 2, enough)


def _few_words(column: Column) -> list[str]:
    """The values of a column that has only a handful."""
    return column.levels.present if len(set(column.words)) <= 12 else []


def _is_flag(column: Column, *topics: str) -> bool:
    words = names.words(column.name) - {"is", "flag", "set"}
    return (
        len(words) == 1
        and words <= set(topics)
        and {v.casefold() for v in _few_words(column) or ["?"]} <= BOOLEAN_WORDS.keys()
    )


def _flagged_stage(column: Column) -> str | None:
    """The stage that a column of yes and no marks, as 'in_test_set' and 'used_for_training' do."""
    words = names.words(column.name) - _ABOUT_A_STAGE
    stage = "holdout" if words in ({"held", "out"}, {"hold", "out"}) else min(words, default="")
    if (len(words) != 1 and stage != "holdout") or stage not in _FLAGGED_STAGES:
        return None
    return stage if None not in map(truth_value, _few_words(column) or ["?"]) else None


def _marks_rows(column: Column) -> bool:
    if _is_flag(column, "ood", "adv", "adversarial"):
        return True
    if names.words(column.name) == {"row", "type"} and column.kind == "category":
        return any(row_type_of(value) is not None for value in column.levels.present)
    values = _few_words(column) if column.kind == "category" else []
    is_explicit = any(
        value.casefold().startswith(("ood", "adv", "out-of", "out_of", "out of")) for value in values
    )
    return is_explicit and None not in map(row_type_of, values)


def _names_origins(table: Table, name: str, row_type: str) -> bool:
    """A car's 'origin' is a feature. That of a marked row is blank or constant on the regular rows."""
    if names.words(name) - {"row", "type", "name", "ood"} not in ({"origin"}, {"source"}, {"attack"}):
        return False
    types = table[row_type].levels
    regular = (
        types.lookup(
            {v: 1 for v in types.names if row_type_of(v) == REGULAR or BOOLEAN_WORDS.get(v.casefold()) == 0},
            0,
        )
        == 1
    )
    return len(table[name].levels.take(regular).present) <= 1


def _evaluate_values(column: Column) -> tuple[str, ...]:
    if stage := _flagged_stage(column):
        values = column.levels.present
        # A bare 'test' may be a medical one, and 'in_training' may be an employee.
        others = names.words(column.name) - {stage}
        is_plain = stage in ("train", "holdout", "heldout") or (stage == "test" and others)
        if len(values) < 2 or not (is_plain or others & {"is", "set", "split", "data", "used"}):
            return ()
        return tuple(value for value in values if truth_value(value) == (_STAGE_OF[stage] > 0))
    stages = {
        value: _STAGE_OF.get(value.casefold(), -1)
        for value in (_few_words(column) if column.kind == "category" else [])
    }
    if len(set(stages.values())) < 2 or -1 in stages.values():
        return ()
    return tuple(value for value, stage in stages.items() if stage == max(stages.values()))


def _settled_values(column: Column, given: Roles) -> tuple[str, ...]:
    present = column.levels.present
    if given.evaluate_values:
        wanted = {canonical(value).casefold() for value in given.evaluate_values}
        if wanted <= {value.casefold() for value in present}:
            return given.evaluate_values
        raise InputError(
            f"Column {quoted(column.name)} lacks one of {listed(given.evaluate_values)}. "
            f"It holds {listed(present)}."
        )
    if found := _evaluate_values(column):
        return found
    if not 2 <= len(column.levels.counts) <= 20:
        raise InputError(
            f"Column {quoted(column.name)} is no split: it needs a few values, such as train and test."
        )
    question = f"Which value of {quoted(column.name)} marks the rows to evaluate on?"
    raise AmbiguousInput("evaluate_values", question, {value: (value,) for value in present})
