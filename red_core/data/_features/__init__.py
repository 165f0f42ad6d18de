"""The kinds of feature. To add one, subclass `base.Feature` and name it here."""

from __future__ import annotations

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from red_core.data._features.base import Feature

FEATURE_KINDS = {
    "number": "red_core.data._features.numeric:Number",
    "category": "red_core.data._features.category:Category",
    "text": "red_core.data._features.text:Text",
    "embedding": "red_core.data._features.embedding:Embedding",
    "boolean": "red_core.data._features.numeric:Boolean",
    "date": "red_core.data._features.numeric:Date",
}
"""Each kind's class, by the name that roles and saved files use. A later kind has the first claim to a
column. They are imported on use, so that `--help` can list them without pandas."""


def feature_class(kind: str) -> type[Feature]:
    return resolve_name(FEATURE_KINDS[kind])


def kind_of(feature: Feature) -> str:
    return next(kind for kind in FEATURE_KINDS if type(feature) is feature_class(kind))
