"""The set, such as train or test, that the name of an array or a file speaks of."""

import re

TRAIN, TEST = "train", "test"

_SETS = {
    **dict.fromkeys(("train", "training"), TRAIN),
    **dict.fromkeys(("val", "valid", "validation"), "validation"),
    **dict.fromkeys(("cal", "calib", "calibration"), "calibration"),
    **dict.fromkeys(("test", "testing"), TEST),
    "dev": "dev",
    "eval": "eval",
}
# Only these are run together with a set, as in 'ytest'. Or 'interval' and 'latest' would name one.
_GLUED = r"(?:[xy]|labels?|targets?|probs?|probas?|preds?|logits?|scores?|features?|data|set)?"
_SET = re.compile(rf"(?<![a-z])({_GLUED})({'|'.join(_SETS)})({_GLUED})(?![a-z])")


def split_set(name: str) -> tuple[str, str]:
    """The set or "", and the rest of the name."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).casefold()
    if not (found := _SET.search(name)):
        return "", name
    return _SETS[found[2]], f"{name[: found.end(1)]}_{name[found.start(3) :]}"
