"""Lets one visitor's job import torch while another's is at work.

SciPy and scikit-learn ask for `torch.Tensor` as soon as torch is in `sys.modules`, which is seconds before
it has one, and would fail with an AttributeError.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def make_threads_wait_for_torch() -> None:
    """From now on, a thread that asks a half-imported torch for a name waits until the import is done."""
    if _TorchFinder not in sys.meta_path:
        sys.meta_path.insert(0, _TorchFinder)


class _TorchFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == "torch" else None
        if spec and spec.loader:
            spec.loader.create_module = _patient_module  # type: ignore[method-assign]
        return spec


def _patient_module(spec: ModuleSpec) -> ModuleType:
    def when_imported(name: str) -> Any:
        # An import blocks while another thread is at it, and returns at once on that thread itself.
        if sys.modules.get(spec.name) is module:
            import_module(spec.name)
        return object.__getattribute__(module, name)

    module = ModuleType(spec.name)
    vars(module)["__getattr__"] = when_imported  # torch puts its own here when it is nearly done
    return module
