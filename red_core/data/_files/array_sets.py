"""Which arrays of a file are about the same rows. Equal length alone does not show it."""

import re
from collections.abc import Sequence

from red_core.data._files.array_names import says
from red_core.data._files.set_names import TEST, TRAIN, split_set
from red_core.data._files.stored_arrays import StoredArray

_OUTPUTS = ("outputs", "predicted")
_ROLES = (*_OUTPUTS, "confidence", "label", "embedding", "features")
_TESTS = (TEST, "eval")


def likeliest(arrays: Sequence[StoredArray]) -> StoredArray:
    """The array whose rows are most likely those to review."""
    sets = _sets(arrays)

    def rank(array: StoredArray) -> tuple[bool, bool, int, bool, bool]:
        is_paired = sum(other.shape[0] == array.shape[0] for other in arrays) > 1
        is_output, is_test = _role(array) in _OUTPUTS, sets[array] in _TESTS
        return (
            is_output and is_paired,
            is_test and is_paired,
            array.shape[0],
            not sets[array],
            sets[array] != TRAIN,
        )

    return max(arrays, key=rank)


def beside(chosen: StoredArray, arrays: Sequence[StoredArray]) -> list[StoredArray]:
    """The arrays about the same rows: those of one set, and those without a set that complete it."""
    sets = {array: name for array, name in _sets(arrays).items() if array.shape[0] == chosen.shape[0]}
    name = sets[chosen] or _set_to_join(sets)
    members = [array for array in sets if sets[array] == name] + _joining(name, sets)
    if chosen not in members:
        members = [array for array in sets if not sets[array]]
    return [array for array in sets if array in members]


def _set_to_join(sets: dict[StoredArray, str]) -> str:
    """The test set. Failing that the only set, unless the arrays without a set are complete without it."""
    names = set(sets.values()) - {""}
    if tests := [name for name in _TESTS if name in names]:
        return tests[0]
    if len(names) != 1:
        return ""
    (name,), loose = names, _roles("", sets)
    return "" if loose & _roles(name, sets) or (name == TRAIN and "label" in loose) else name


def _joining(name: str, sets: dict[StoredArray, str]) -> list[StoredArray]:
    """Those without a set. 'labels' beside 'val_labels' shows that they are about other rows."""
    loose, roles = [array for array in sets if not sets[array]], _roles(name, sets)
    if name not in _TESTS and not set(_TESTS).isdisjoint(sets.values()):
        loose = [array for array in loose if _role(array) not in _OUTPUTS]
    if roles.isdisjoint(_roles("", sets)):
        return loose
    return [array for array in loose if _role(array) in _OUTPUTS and roles.isdisjoint(_OUTPUTS)]


def _sets(arrays: Sequence[StoredArray]) -> dict[StoredArray, str]:
    """A word is a set only if some array bears that out, or 'std_dev' and 'is_valid' would be sets."""
    named, roles = [split_set(array.key)[0] for array in arrays], list(map(_role, arrays))
    real = {name for name, role in zip(named, roles, strict=True) if role in _ROLES or roles.count(role) > 1}
    return {array: name if name in real else "" for array, name in zip(arrays, named, strict=True)}


def _roles(name: str, sets: dict[StoredArray, str]) -> set[str]:
    return {_role(array) for array in sets if sets[array] == name}


def _role(array: StoredArray) -> str:
    """What its name says that it holds, or else the name without its set."""
    rest = split_set(array.key)[1]
    return next((role for role in _ROLES if says(rest, role)), re.sub(r"[\W_]", "", rest))
