"""A whole review in one `.redreview` file, so that it opens tomorrow without a refit."""

import io
from dataclasses import replace
from itertools import product

import pandas as pd

from red_core._utils.archive import Destination, Format, Origin, State, read_archive, write_archive
from red_core._utils.arrays import Floats, Ints
from red_core._utils.states import checked, from_state, to_state
from red_core.data._groups.grouping import find_groups
from red_core.data.notices import Notice
from red_core.data.predictions import Predictions, TrainingSet
from red_core.data.roles import Roles
from red_core.detectors._sampling import FitSample
from red_core.detectors._storage import DETECTOR_FORMAT, with_condition
from red_core.detectors.red import RED
from red_core.review.decision import Decision
from red_core.review.result import Review, ReviewSettings

_ARRAYS = {
    **dict.fromkeys(("predicted", "label", "kind", "split"), Ints),
    **dict.fromkeys(("logits", "own_score", "time"), Floats | None),
    "proba": Floats,
    "groups": Ints | None,
}


def _from_version_1(old: State) -> State:
    def predictions(stored: State) -> State:
        return stored | {
            "arrays": stored["arrays"] | {"time": None, "groups": None},
            "suspects": [],
            "training": None,
        }

    reviewed, decision = predictions(old["predictions"]), old["decision"]
    reviewed["arrays"]["groups"] = find_groups(_predictions(reviewed))
    # The decision was made without the unusual rows, and its goal holds for that rule.
    thresholds = decision["thresholds"] | {"check_unusual": False}
    return old | {
        "predictions": reviewed,
        "probe_inputs": old["probe_inputs"] and predictions(old["probe_inputs"]),
        "settings": old["settings"]
        | {"random_state": old["settings"]["random_state"] or 0, "rank_by": "red"},
        "detectors": [{"version": 1, "content": content} for content in old["detectors"]],
        "forward": False,
        "red_scores": None,
        "decision": decision
        | {"thresholds": thresholds, "goal": with_condition(decision["goal"]), "before_budget": None}
        | {"kept": [], "aim": None, "asks": [], "unusual_aims": [], "shelved": []},
    }


REVIEW_FORMAT = Format("red-review review", "saved review", 16 * 2**30, (_from_version_1,))


def save_review(review: Review, decision: Decision, destination: Destination) -> None:
    """The file holds all the reviewed data. A path is replaced atomically.

    >>> save_review(review, decision, "meeting.redreview")  # or decision.save(...)
    """
    state = {
        "predictions": _predictions_state(review.predictions),
        "settings": to_state(review.settings),
        "detectors": [DETECTOR_FORMAT.stamped(detector._to_state()) for detector in review.detectors],
        "rows": _frame_state(review.rows),
        "probes": _frame_state(review.probes),
        "protocol": review.protocol,
        "notices": to_state(review.notices),
        "fit_seconds": review.fit_seconds,
        "fit_samples": to_state(review.fit_samples),
        "probe_inputs": None if review.probe_inputs is None else _predictions_state(review.probe_inputs),
        "forward": review.forward,
        "red_scores": review.red_scores,
        "decision": to_state(decision._for(review)),
    }
    write_archive(destination, REVIEW_FORMAT, state)


def load_review(origin: Origin) -> tuple[Review, Decision]:
    """From a path, an open binary file or bytes. No code in the file is ever run.

    >>> decision.save("meeting.redreview")
    >>> reopened, decided = load_review("meeting.redreview")
    >>> decided == decision
    True
    """
    return read_archive(origin, REVIEW_FORMAT, _rebuild)


def _rebuild(state: State) -> tuple[Review, Decision]:
    probes = _frame(state["probes"])
    detectors = tuple(RED._from_state(DETECTOR_FORMAT.upgraded(stamped)) for stamped in state["detectors"])
    review = Review(
        replace(_predictions(state["predictions"]), classifier=detectors[0].classifier_),
        from_state(ReviewSettings, state["settings"]),
        detectors,
        _frame(state["rows"]),
        probes.set_axis(-1 - probes.index),
        checked(str, state["protocol"]),
        checked(tuple[Notice, ...], state["notices"]),
        checked(float, state["fit_seconds"]),
        checked(tuple[FitSample, ...], state["fit_samples"]),
        None if state["probe_inputs"] is None else _predictions(state["probe_inputs"]),
        checked(bool, state["forward"]),
        checked(Floats | None, state["red_scores"]),
    )
    _check_whole(review)
    return review, replace(from_state(Decision, state["decision"]), review=review)


def _check_whole(review: Review) -> None:
    data, probes, folds = review.predictions, review.probe_inputs, review.rows["fold"].max() + 1
    if (len(review.rows), len(review.probes)) != (len(data), 0 if probes is None else len(probes)):
        raise ValueError("its scores do not match its rows")
    by_confidence = review.red_scores is not None and review.red_scores.shape == (
        len(data) + len(review.probes),
    )
    if {by_confidence, review.red_scores is not None, review.detector.ranked_by_ == "confidence"} != {
        review.settings.rank_by == "confidence"
    }:
        raise ValueError("its scores do not match its ranking")
    if len(review.detectors) != folds or len(review.fit_samples) != folds:
        raise ValueError("its detectors do not match its folds")
    if not all(data.labelled[sample.rows].all() for sample in review.fit_samples):
        raise ValueError("a detector's fit rows have no label")
    for detector, source in product(review.detectors, filter(None, (data, probes))):
        if detector.classes_ != source.classes or not set(detector.feature_names_) <= set(source.features):
            raise ValueError("its detectors do not match its data")


def _predictions_state(predictions: Predictions) -> State:
    training = predictions.training
    texts = {name: getattr(predictions, name) for name in ("origin", "ids")}
    return {
        "table": _frame_state(predictions.table),
        "features": _frame_state(predictions.features),
        "texts": _frame_state(pd.DataFrame({name: text for name, text in texts.items() if text is not None})),
        "arrays": {name: getattr(predictions, name) for name in _ARRAYS},
        "classes": predictions.classes,
        "roles": predictions.roles.to_json(),
        "notices": to_state(predictions.notices),
        "name": predictions.name,
        "digest": predictions.digest,
        "suspects": predictions.suspects,
        "training": training and vars(training) | {"features": _frame_state(training.features)},
    }


def _predictions(state: State) -> Predictions:
    texts, table, features = (_frame(state[name]) for name in ("texts", "table", "features"))
    arrays = {name: checked(hint, state["arrays"][name]) for name, hint in _ARRAYS.items()}
    roles = Roles.from_json(state["roles"])
    if {len(values) for values in (features, *arrays.values()) if values is not None} != {len(table)}:
        raise ValueError("its columns differ in length")
    if not (roles.binds_outputs and set(roles.feature_kinds or ()) == set(features)):
        raise ValueError("its column roles are incomplete")
    return Predictions(
        table=table,
        features=features,
        origin=texts.get("origin"),
        ids=texts.get("ids"),
        classes=checked(tuple[str, ...], state["classes"]),
        roles=roles,
        notices=checked(tuple[Notice, ...], state["notices"]),
        name=checked(str, state["name"]),
        digest=checked(str, state["digest"]),
        suspects=checked(tuple[str, ...], state["suspects"]),
        training=None if state["training"] is None else _training(state["training"], features),
        **arrays,
    )


def _training(state: State, reviewed: pd.DataFrame) -> TrainingSet:
    training = from_state(TrainingSet, state | {"features": _frame(state["features"])})
    if list(training.features) != list(reviewed) or not len(training.features) == len(training.label) == len(
        training.time
    ):
        raise ValueError("its training rows do not match its data")
    return training


def _frame_state(frame: pd.DataFrame) -> State:
    """Parquet, with cells that mix types, or hold lists, as the text that they display as."""
    plain = frame.astype({name: "str" for name, kind in frame.dtypes.items() if kind == "object"})
    return {"rows": len(frame), "parquet": plain.to_parquet(index=False)}


def _frame(state: State) -> pd.DataFrame:
    frame = pd.read_parquet(io.BytesIO(state["parquet"]))
    return frame if frame.shape[1] else pd.DataFrame(index=pd.RangeIndex(checked(int, state["rows"])))
