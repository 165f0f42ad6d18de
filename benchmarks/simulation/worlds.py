"""Made-up classifiers. Each draws a file, and knows the true chance that each of its rows is wrong."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import expit, ndtr
from sklearn.tree import DecisionTreeClassifier

from red_core._utils.arrays import Floats

Generator = np.random.Generator


class Draw(NamedTuple):
    """`table` has the columns `label` and `predicted`."""

    table: pd.DataFrame
    chance: Floats

    def repeated(self, times: int, rng: Generator) -> "Draw":
        rows = rng.permutation(np.repeat(np.arange(len(self.chance)), times))
        return Draw(self.table.iloc[rows].reset_index(drop=True), self.chance[rows])


@dataclass(frozen=True)
class World:
    """`limit` is the error rate to certify. Where RED `can_win`, something beats the confidence."""

    title: str
    draw: Callable[[Generator, int], Draw]
    rows: int = 1000
    limit: float = 0.1
    can_win: bool = False


def _binary(rng: Generator, confidence: Floats, chance: Floats, luck: Any = None, **columns: Any) -> Draw:
    """`luck` is uniform on 0 to 1, and decides which rows are wrong."""
    says_yes = rng.random(len(chance)) < 0.5
    wrong = (rng.random(len(chance)) if luck is None else luck) < chance
    yes = np.where(says_yes, confidence, 1 - confidence).round(5)
    table = pd.DataFrame(columns).assign(
        label=np.where(says_yes != wrong, "yes", "no"),
        predicted=np.where(says_yes, "yes", "no"),
        prob_no=(1 - yes).round(5),
        prob_yes=yes,
    )
    return Draw(table, chance)


def _confidences(rng: Generator, rows: int) -> Floats:
    return 1 - 0.499 * rng.beta(0.7, 1.5, rows)


def _noise(rng: Generator, rows: int, count: int = 4) -> dict[str, Floats]:
    return {f"x{number}": rng.standard_normal(rows).round(4) for number in range(count)}


def noise_features(rng: Generator, rows: int) -> Draw:
    confidence = _confidences(rng, rows)
    return _binary(rng, confidence, 1 - confidence, **_noise(rng, rows))


def telling_feature(rng: Generator, rows: int) -> Draw:
    features = _noise(rng, rows)
    seen = 2.5 * features["x0"]
    yes, truly_yes = expit(seen).round(5), expit(seen + 1.5 * features["x1"])
    table = pd.DataFrame(features).assign(
        label=np.where(rng.random(rows) < truly_yes, "yes", "no"),
        predicted=np.where(yes > 0.5, "yes", "no"),
        prob_yes=yes,
    )
    return Draw(table, np.where(yes > 0.5, 1 - truly_yes, truly_yes))


def three_levels(rng: Generator, rows: int) -> Draw:
    confidence = rng.choice([0.6, 0.8, 0.97], rows, p=[0.15, 0.3, 0.55])
    return _binary(rng, confidence, 1 - confidence)


def levels_and_noise(rng: Generator, rows: int) -> Draw:
    drawn = three_levels(rng, rows)
    return Draw(drawn.table.assign(**_noise(rng, rows)), drawn.chance)


def levels_and_categories(rng: Generator, rows: int) -> Draw:
    drawn = three_levels(rng, rows)
    features = {
        "plan": rng.choice(["basic", "plus"], rows),
        "region": rng.choice(["north", "south", "west"], rows),
    }
    return Draw(drawn.table.assign(**features), drawn.chance)


def stated_confidence(rng: Generator, rows: int) -> Draw:
    """A language model: a few round confidences, and some answers that deserve less than others."""
    topics = np.array(["billing", "delivery", "returns", "account", "other"])
    level, said = rng.choice(4, rows, p=[0.1, 0.2, 0.3, 0.4]), rng.integers(len(topics), size=rows)
    chance = expit(np.array([-0.3, -1.2, -2.0, -3.0])[level] + np.array([-0.6, -0.5, 0, 0.1, 1.0])[said])
    truth = (said + (rng.random(rows) < chance) * rng.integers(1, len(topics), rows)) % len(topics)
    confidence = np.array([0.6, 0.8, 0.9, 0.95])[level]
    return Draw(
        pd.DataFrame({"label": topics[truth], "predicted": topics[said], "confidence": confidence}), chance
    )


def shallow_tree(rng: Generator, rows: int) -> Draw:
    features, truly_yes = _tree_problem(rng, rows)
    yes = _tree().predict_proba(features)[:, 1].round(5)
    table = features.assign(
        label=np.where(rng.random(rows) < truly_yes, "yes", "no"),
        predicted=np.where(yes > 0.5, "yes", "no"),
        prob_yes=yes,
    )
    return Draw(table, np.where(yes > 0.5, 1 - truly_yes, truly_yes))


def tree_without_features(rng: Generator, rows: int) -> Draw:
    drawn = shallow_tree(rng, rows)
    return Draw(drawn.table[["label", "predicted", "prob_yes"]], drawn.chance)


def _tree_problem(rng: Generator, rows: int) -> tuple[pd.DataFrame, Floats]:
    features = pd.DataFrame(_noise(rng, rows))
    return features, expit(features.to_numpy() @ [3.0, 1.5, 0.7, 0])


@cache
def _tree() -> DecisionTreeClassifier:
    rng = np.random.default_rng(0)
    features, truly_yes = _tree_problem(rng, 1000)
    return DecisionTreeClassifier(max_depth=3, random_state=0).fit(features, rng.random(1000) < truly_yes)


def three_copies(rng: Generator, rows: int) -> Draw:
    cases = rows // 3
    confidence = _confidences(rng, cases)
    flags = {f"flag{number}": rng.integers(2, size=cases) for number in range(7)}
    return _binary(rng, confidence, 1 - confidence, age=rng.integers(20, 70, cases), **flags).repeated(3, rng)


def patients(rng: Generator, rows: int) -> Draw:
    """Eight images of each patient, which share the patient's measurements and mostly go wrong together."""
    patient = np.arange(rows) // 8
    count = patient.max() + 1
    confidence = _confidences(rng, count)[patient]
    luck = ndtr(0.8 * rng.standard_normal(count)[patient] + 0.6 * rng.standard_normal(rows))
    measurements = {name: values[patient] for name, values in _noise(rng, count, 3).items()}
    quality = rng.random(rows).round(3)
    return _binary(
        rng, confidence, 1 - confidence, luck, Patient=patient + 1, quality=quality, **measurements
    )


def ids_of_thirty(rng: Generator, rows: int) -> Draw:
    """An id's rows have like confidences, yet go wrong independently."""
    customer = np.arange(rows) // 30
    doubt = rng.normal(-1, 1.5, customer.max() + 1)[customer] + 0.3 * rng.standard_normal(rows)
    confidence = 1 - 0.499 * expit(doubt)
    return _binary(rng, confidence, 1 - confidence, customer_id=[f"c{number}" for number in customer])


def few_large_ids(rng: Generator, rows: int) -> Draw:
    """Half of the rows belong to ids of a hundred, which go wrong far more often at the same confidence."""
    position = np.arange(rows)
    large = position >= rows // 2
    confidence = 1 - 0.05 * rng.beta(1, 2, rows)
    ids = [f"c{number}" for number in np.where(large, rows + position // 100, position)]
    return _binary(rng, confidence, (1 - confidence) + 0.17 * large, customer_id=ids)


def spells(rng: Generator, rows: int) -> Draw:
    """A log in time order. Labels and mistakes come in spells, and so, unrelated to them, do the features."""

    def wandering(memory: float) -> Floats:
        steps = np.sqrt(1 - memory**2) * rng.standard_normal(rows + 500)
        return np.asarray(lfilter([1], [1, -memory], steps)[500:])

    confidence = _confidences(rng, rows)
    luck = ndtr(0.6 * wandering(0.95) + 0.8 * rng.standard_normal(rows))
    moments = pd.Timestamp("2030-01-01") + pd.to_timedelta(np.arange(rows), unit="h")
    features = {f"load{number}": wandering(0.95).round(3) for number in range(3)}
    return _binary(rng, confidence, 1 - confidence, luck, timestamp=moments, **features)


def daily_batches(rng: Generator, rows: int) -> Draw:
    """Two hundred rows a day, and some days are worse than others."""
    day = np.arange(rows) // 200
    confidence = _confidences(rng, rows)
    luck = ndtr(0.28 * rng.standard_normal(day.max() + 1)[day] + 0.96 * rng.standard_normal(rows))
    dates = pd.Timestamp("2030-01-01") + pd.to_timedelta(day, unit="D")
    return _binary(rng, confidence, 1 - confidence, luck, date=dates)


WORLDS = {
    "noise": World("Noise for features", noise_features),
    "signal": World("A feature that the classifier lacks", telling_feature, can_win=True),
    "levels": World("Three confidence levels", three_levels),
    "levels_noise": World("The same, with noise for features", levels_and_noise),
    "categories": World("The same, with two categories", levels_and_categories),
    "stated": World("A language model's stated confidence", stated_confidence, can_win=True),
    "tree": World("A depth-3 tree", shallow_tree, can_win=True),
    "tree_alone": World("The same, without its features", tree_without_features, can_win=True),
    "copies": World("Three copies of each row", three_copies, rows=1500),
    "patients": World("Eight rows for each `Patient`", patients, rows=1600),
    "ids": World("100 ids of 30 rows", ids_of_thirty, rows=3000, limit=0.15),
    "large_ids": World("A few large ids go wrong", few_large_ids, rows=2000, limit=0.05),
    "time": World("A log with spells of mistakes", spells, rows=1250),
    "days": World("Ten days, good and bad", daily_batches, rows=2000),
}
