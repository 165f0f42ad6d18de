"""What the names of arrays say, and what their columns are called."""

import re
from collections.abc import Sequence

import numpy as np

from red_core.data._files.stored_arrays import StoredArray

EMBEDDING = "embedding"
OUTPUT = "output"
FEATURE = "feature"
LABEL = "label"
MOST_TITLE_BYTES = 1 << 20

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
_TITLES = re.compile(
    r"classes_?|categories|columns|(class|target|label|feature)_?names(_in)?_?", re.IGNORECASE
)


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


def is_titles(array: StoredArray, arrays: Sequence[StoredArray]) -> bool:
    """Such as `classes`, which names the columns of another array even if there are just as many rows."""
    if not _TITLES.fullmatch(array.key) or len(array.shape) != 1 or array.dtype.kind not in "USiu":
        return False
    fits = any(other.shape[1:] == array.shape for other in arrays)
    return fits and array.nbytes < MOST_TITLE_BYTES and len(np.unique(array.whole())) == array.shape[0]
