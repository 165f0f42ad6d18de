"""The `.red` format: what a detector saves, and how older versions become the present one."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from red_core._utils.archive import Format, State
from red_core._utils.arrays import Ints
from red_core._utils.states import checked, from_state, to_state
from red_core.data._features import FEATURE_KINDS, feature_class
from red_core.data.roles import Roles
from red_core.detectors import _version1
from red_core.detectors._calibration import CalibratedConfidence
from red_core.detectors._classifier import Layers, TrainedClassifier, Trees
from red_core.detectors._encoding import FeatureEncoder
from red_core.detectors._preprocessor import CheckedRows, Preprocessor, ScoreScale
from red_core.detectors._protocol import Method
from red_core.detectors._published import PublishedDetector
from red_core.detectors._stacked.detector import StackedDetector
from red_core.detectors.diagnosis import Thresholds


@dataclass(frozen=True)
class Deployment:
    """The rates are those of the review's held-out rows, for comparison with a new file.

    Attributes:
        roles: `Roles.to_json()` of the reviewed file.
        goal: The goal behind the threshold, in words.
        source: The name of the reviewed file.
        check_rate: The share of rows to check. None in a version 1 file.
    """

    roles: dict[str, Any] = field(repr=False)
    goal: str
    source: str
    flag_rate: float
    ood_rate: float
    adversarial_rate: float
    accuracy: float
    check_rate: float | None = None

    def __post_init__(self) -> None:
        rates = (self.flag_rate, self.ood_rate, self.adversarial_rate, self.accuracy, self.check_rate or 0)
        if any(rate < 0 or rate > 1 for rate in rates):
            raise ValueError("a rate lies outside 0 to 1")


LIVE_METHODS: dict[str, Any] = {"stacked": StackedDetector, "published": PublishedDetector}
_CLASSIFIER_MODELS: dict[str, Any] = {"layers": Layers, "trees": Trees}


class _Scoring(NamedTuple):
    """The code that gives one version's scores, by the names that its files use."""

    methods: Mapping[str, Any]
    columns: Mapping[str, Any]


def _scorings() -> dict[int, _Scoring]:
    return {
        1: _Scoring(_version1.METHODS, _version1.COLUMNS),
        2: _Scoring(LIVE_METHODS, {kind: feature_class(kind) for kind in FEATURE_KINDS}),
    }


def with_condition(goal: str) -> str:
    """Version 1 states a guarantee without its condition."""
    condition = ", as long as new rows are like the tested ones and the labels are right"
    return goal + condition * goal.startswith("Certified: ")


def _from_version_1(old: State) -> State:
    intake, deployment, method = old["intake"], old["deployment"], old["method"]
    columns = [
        {"kind": "category" if "categories" in column else "number", **column}
        for column in intake["encoder"]["columns"]
    ]
    return {
        "scoring": 1,
        "training_rows": 0,
        "confidence": None,
        "classifier": None,
        "kind": old["kind"],
        "settings": old["settings"],
        "classes": intake["classes"],
        "columns": columns,
        "scale": intake["scale"],
        "method": method["model"] if old["kind"] == "stacked" else {"posteriors": method["posteriors"]},
        # A review's goal was met without the unusual rows, and holds for that rule alone.
        "thresholds": old["thresholds"] | {"check_unusual": deployment is None},
        "deployment": deployment
        and deployment | {"goal": with_condition(deployment["goal"]), "check_rate": None},
    }


DETECTOR_FORMAT = Format("red-review detector", "RED detector", 2 * 2**30, (_from_version_1,))


@dataclass(frozen=True, eq=False)
class SavedDetector:
    """A fitted `RED`. One that was read from an older file keeps that version's scoring when saved again."""

    settings: dict[str, Any]
    preprocessor: Preprocessor
    method: Method
    thresholds: Thresholds
    deployment: Deployment | None
    training_rows: int
    confidence: CalibratedConfidence | None
    classifier: TrainedClassifier | None

    def to_state(self) -> State:
        version, scoring = next(
            (version, scoring)
            for version, scoring in _scorings().items()
            if type(self.method) in scoring.methods.values()
        )
        return {
            "scoring": version,
            "kind": _name_of(self.method, scoring.methods),
            "settings": self.settings,
            "classes": self.preprocessor.classes,
            "columns": _encoder_state(self.preprocessor.encoder, scoring),
            "scale": to_state(self.preprocessor.scale),
            "method": self.method.to_state(),
            "thresholds": to_state(self.thresholds),
            "deployment": to_state(self.deployment),
            "training_rows": self.training_rows,
            "confidence": to_state(self.confidence),
            "classifier": self.classifier and _classifier_state(self.classifier, scoring),
        }

    @classmethod
    def from_state(cls, state: State) -> Self:
        scoring = _scorings()[state["scoring"]]
        classes, scale = tuple(checked(list, state["classes"])), checked(ScoreScale | None, state["scale"])
        saved = cls(
            checked(dict, state["settings"]),
            Preprocessor(classes, _encoder(state["columns"], scoring), scale),
            scoring.methods[state["kind"]].from_state(state["method"]),
            from_state(Thresholds, state["thresholds"]),
            checked(Deployment | None, state["deployment"]),
            checked(int, state["training_rows"]),
            checked(CalibratedConfidence | None, state["confidence"]),
            None if state["classifier"] is None else _classifier(state["classifier"], scoring),
        )
        saved._check_whole()
        return saved

    def _check_whole(self) -> None:
        """Parts that do not fit together should fail here, as damage, and not halfway through scoring."""
        classes, names = self.preprocessor.classes, self.preprocessor.encoder.names
        if not all(isinstance(name, str | int | float) for name in classes) or len(set(classes)) < len(
            classes
        ):
            raise ValueError("its classes are unreadable")
        features = _blank(self.preprocessor.encoder)
        even = np.full((1, len(classes)), 1 / len(classes))
        trial = self.preprocessor.cases(CheckedRows(features, even, np.zeros(1, dtype=int), np.zeros(1)))
        if not all(np.isfinite(values).all() for values in self.method.assess(trial).values()):
            raise ValueError("it gives no finite score")
        if (
            self.classifier
            and not np.isfinite(self.classifier.predict_proba(_blank(self.classifier.encoder))).all()
        ):
            raise ValueError("its classifier gives no finite output")
        if self.deployment is not None:
            roles = Roles.from_json(self.deployment.roles)
            if not (roles.binds_outputs and set(names) <= set(roles.features or ())):
                raise ValueError("its column roles are incomplete")


def _name_of(value: object, classes: Mapping[str, Any]) -> str:
    return next(name for name, kind in classes.items() if type(value) is kind)


def _blank(encoder: FeatureEncoder) -> pd.DataFrame:
    return pd.DataFrame(None, [0], list(encoder.names), dtype="str")


def _encoder_state(encoder: FeatureEncoder, scoring: _Scoring) -> list[State]:
    return [{"kind": _name_of(column, scoring.columns), **to_state(column)} for column in encoder.columns]


def _encoder(columns: Any, scoring: _Scoring) -> FeatureEncoder:
    return FeatureEncoder(
        [from_state(scoring.columns[each.pop("kind")], each) for each in checked(list, columns)]
    )


def _classifier_state(classifier: TrainedClassifier, scoring: _Scoring) -> State:
    return {
        "columns": _encoder_state(classifier.encoder, scoring),
        "kind": _name_of(classifier.model, _CLASSIFIER_MODELS),
        "model": to_state(classifier.model),
        "classes": classifier.classes,
        "seen": classifier.seen,
    }


def _classifier(state: State, scoring: _Scoring) -> TrainedClassifier:
    model = from_state(_CLASSIFIER_MODELS[state["kind"]], state["model"])
    classes, seen = checked(tuple[str, ...], state["classes"]), checked(Ints, state["seen"])
    return TrainedClassifier(_encoder(state["columns"], scoring), model, classes, seen)
