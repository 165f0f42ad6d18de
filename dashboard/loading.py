"""The slow imports, which the first page does without. Call `load_models` before any of them."""

import threading
from functools import cache
from importlib import import_module

from dashboard.torch_import import make_threads_wait_for_torch

_SLOW_MODULES = (
    "red_core.review.run",
    "red_core.review.storage",
    "red_core._classifiers.training",
    "red_core.reporting.report",
    "red_core.scoring.files",
)
_lock = threading.Lock()


def load_models() -> None:
    """Threads take turns here, because scikit-learn breaks when two import it at once.

    torch is left to the first job that needs it, which a default fit does not.
    """
    with _lock:
        make_threads_wait_for_torch()
        for name in _SLOW_MODULES:
            import_module(name)


@cache
def load_models_soon() -> None:
    """Start on them while the visitor reads what was understood of their file."""
    threading.Thread(target=load_models, name="imports", daemon=True).start()
