"""Which arrays of a file form the table, and what their columns are called."""

import re
from collections.abc import Sequence

import numpy as np

from red_core.data._files.stored_arrays import StoredArray

EMBEDDING = "embedding"
OUTPUT = "output"
FEATURE = "feature"
LABEL = "label"

_WORDS = {
    "outputs": r"y?prob\w*|logits?|logprobs?|softmax|scores?|outputs?|posteriors?",
    "predicted": r"y?pred\w*|y?hat",
    "label": r"labels?|targets?|y|ytrue|ytest|true|truth|gt",
    "embedding": r"embs?|embed\w*|hidden|latents?|representations?|activations?",
    "features": r"x|xtest|feats?|features?|inputs?",
    "logit": r"logits?|decision|margins?",
    "confidence": r"conf|confidences?",
    "class names": r"class|classes|labels?|targets?|categories",
    "feature names": r"features?|columns|cols",
}
_STAGE = re.compile(r"(?<![a-z])(train|val|valid|validation|dev|cal|calib|calibration|test|eval)(?![a-z])")


def says(name: str, topic: str) -> bool:
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())
    return any(re.fullmatch(_WORDS[topic], word) for word in words)


def name_by_content(hint: str, head: np.ndarray) -> str:
    """For an array without a name. `hint` is its file's, which must not matter more than it has to:
    a saved detector looks for the same columns in the next file.
    """
    is_whole = head.dtype.kind != "f" or bool((np.floor(head) == head)[np.isfinite(head)].all())
    is_predicted = says(hint, "predicted") or says(hint, "outputs")
    if head.ndim == 1:
        if is_whole and not says(hint, "outputs"):
            return "predicted" if is_predicted else LABEL
        return next((topic for topic in ("logit", "confidence") if says(hint, topic)), "probability")
    if says(hint, "embedding") and not is_predicted:
        return EMBEDDING
    if not is_predicted and (says(hint, "features") or head.dtype.kind not in "biuf"):
        return FEATURE
    return LABEL if not is_predicted and is_one_hot(head) else OUTPUT


def is_one_hot(head: np.ndarray) -> bool:
    is_flags = head.ndim == 2 and head.dtype.kind in "biuf" and np.isin(head, (0, 1)).all()
    return bool(is_flags and (head.sum(axis=1) == 1).all())


def likeliest(arrays: Sequence[StoredArray]) -> StoredArray:
    """The array whose rows are most likely those to review."""

    def rank(array: StoredArray) -> tuple[bool, bool, int, bool]:
        is_paired = sum(other.shape[0] == array.shape[0] for other in arrays) > 1
        is_output = says(array.key, "outputs") or says(array.key, "predicted")
        is_test = _stage(array) in ("test", "eval")
        return is_output and is_paired, is_test and is_paired, array.shape[0], not _stage(array)

    return max(arrays, key=rank)


def beside(chosen: StoredArray, arrays: Sequence[StoredArray]) -> list[StoredArray]:
    """The arrays about the same rows. 'val_labels' is not among them beside 'labels', even if as long."""
    alike = [array for array in arrays if array.shape[0] == chosen.shape[0]]
    stems = [re.sub(r"[\W_]", "", _STAGE.sub("", array.key.casefold())) for array in alike]
    rivals = {_stage(array) for array, stem in zip(alike, stems, strict=True) if stems.count(stem) > 1}
    return [array for array in alike if _stage(array) not in rivals - {_stage(chosen)}]


def _stage(array: StoredArray) -> str:
    found = _STAGE.search(array.key.casefold())
    return found[1] if found else ""
