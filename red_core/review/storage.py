"""A whole review in one `.redreview` file, so that it opens tomorrow without a refit."""

import io
from dataclasses import asdict, replace

import pandas as pd

from red_core._utils.archive import Destination, Format, Origin, State, read_archive, write_archive
from red_core._utils.states import to_state
from red_core.data._groups.grouping import find_groups
from red_core.data.notices import Notice
from red_core.data.predictions import Predictions
from red_core.data.roles import Roles
from red_core.detectors._sampling import FitSample
from red_core.review.decision import Decision
from red_core.review.result import Review, ReviewSettings

REVIEW_FORMAT = Format("red-review review", "saved review", version=2, max_bytes=16 * 2**30)
_ARRAYS = ("proba", "logits", "predicted", "label", "kind", "split", "own_score", "time", "groups")


def save_review(review: Review, decision: Decision, destination: Destination) -> None:
    """The file holds all the reviewed data. A path is replaced atomically."""
    state = {
        "predictions": _predictions_state(review.predictions),
        "settings": asdict(review.settings),
        "detectors": [detector._to_state() for detector in review.detectors],
        "rows": _frame_state(review.rows),
        "probes": _frame_state(review.probes),
        "protocol": review.protocol,
        "notices": to_state(review.notices),
        "fit_seconds": review.fit_seconds,
        "fit_samples": to_state(review.fit_samples),
        "probe_inputs": None if review.probe_inputs is None else _predictions_state(review.probe_inputs),
        "forward": review.forward,
        "decision": decision.to_json(),
    }
    write_archive(destination, REVIEW_FORMAT, state)


def load_review(origin: Origin) -> tuple[Review, Decision]:
    """From a path, an open binary file or bytes. No code in the file is ever run."""
    return read_archive(origin, REVIEW_FORMAT, _rebuild)


def _rebuild(state: State) -> tuple[Review, Decision]:
    from red_core.detectors.red import RED

    probes = _frame(state["probes"])
    review = Review(
        _predictions(state["predictions"]),
        ReviewSettings(**state["settings"]),
        tuple(RED._from_state(stored) for stored in state["detectors"]),
        _frame(state["rows"]),
        probes.set_axis(-1 - probes.index),
        state["protocol"],
        tuple(Notice(**stored) for stored in state["notices"]),
        state["fit_seconds"],
        tuple(FitSample(**stored) for stored in state["fit_samples"]),
        state["probe_inputs"] and _predictions(state["probe_inputs"]),
        bool(state.get("forward")),
    )
    if len(review.rows) != len(review.predictions) or len(review.detectors) != review.rows["fold"].max() + 1:
        raise ValueError("its scores do not match its rows")
    return review, Decision.from_json(state["decision"])


def _predictions_state(predictions: Predictions) -> State:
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
    }


def _predictions(state: State) -> Predictions:
    texts = _frame(state["texts"])
    predictions = Predictions(
        table=_frame(state["table"]),
        features=_frame(state["features"]),
        origin=texts.get("origin"),
        ids=texts.get("ids"),
        classes=tuple(state["classes"]),
        roles=Roles.from_json(state["roles"]),
        notices=tuple(Notice(**stored) for stored in state["notices"]),
        name=state["name"],
        digest=state["digest"],
        suspects=tuple(state.get("suspects", ())),
        **{name: state["arrays"].get(name) for name in _ARRAYS},
    )
    return (
        predictions if "groups" in state["arrays"] else replace(predictions, groups=find_groups(predictions))
    )


def _frame_state(frame: pd.DataFrame) -> State:
    """Parquet, with cells that mix types, or hold lists, as the text that they display as."""
    plain = frame.astype({name: "str" for name, kind in frame.dtypes.items() if kind == "object"})
    return {"rows": len(frame), "parquet": plain.to_parquet(index=False)}


def _frame(state: State) -> pd.DataFrame:
    frame = pd.read_parquet(io.BytesIO(state["parquet"]))
    return frame if frame.shape[1] else pd.DataFrame(index=pd.RangeIndex(state["rows"]))
