"""The slow imports, which the first page does without. Call `load_models` before any of them."""

import threading
from functools import cache
from importlib import import_module

_SLOW_MODULES = (
    "red_core.review.run",
    "red_core.review.storage",
    "red_core._classifiers.training",
    "red_core.reporting.report",
    "red_core.scoring.files",
    "gpytorch",
)
_lock = threading.Lock()


def load_models() -> None:
    """Threads take turns here, because scikit-learn and torch break when two import them at once."""
    with _lock:
        for name in _SLOW_MODULES:
            import_module(name)


@cache
def load_models_soon() -> None:
    """Start on them while the visitor reads what was understood of their file."""
    threading.Thread(target=load_models, name="imports", daemon=True).start()
