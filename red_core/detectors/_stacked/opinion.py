"""The second opinion: the base learners' support, pooled into a probability for each class."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from red_core._utils.arrays import Floats
from red_core.detectors._stacked.base_learners import LabelledRows

PRIOR_STRENGTH = 6.0
MAX_ENTRIES = 500_000
"""Rows times classes. Five weights need no more."""


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    """`weights` has one entry for each base learner, and a last one for the classes' `log_shares`."""

    weights: Floats
    log_shares: Floats

    def __call__(self, support: Floats) -> Floats:
        """(n, K) log-probabilities."""
        logits = np.tensordot(self.weights[:-1], support, 1) + self.weights[-1] * self.log_shares
        return np.asarray(log_softmax(logits, axis=1))


def fit_second_opinion(support: Floats, rows: LabelledRows, rng: np.random.Generator) -> SecondOpinion:
    """The likeliest weights for the left-out `support`. None is negative, but for the classes' shares."""
    sample = rng.permutation(len(rows.labels))[: MAX_ENTRIES // rows.n_classes]
    labels, weights = rows.labels[sample], rows.weights[sample]
    terms = np.concatenate([support[:, sample], np.tile(rows.log_shares, (1, len(sample), 1))])
    for_truth = terms[:, np.arange(len(sample)), labels] @ weights
    flat = np.ascontiguousarray(terms.transpose(0, 2, 1)).reshape(len(terms), -1)
    heard = support.any(axis=(1, 2))
    prior = np.append(heard / max(heard.sum(), 1), 0)

    def loss(pool: Floats) -> tuple[float, Floats]:
        logits = (pool @ flat).reshape(-1, len(sample))
        top = logits.max(axis=0)
        odds = np.exp(logits - top)
        total = odds.sum(axis=0)
        pull = PRIOR_STRENGTH * (pool - prior)
        value = (np.log(total) + top) @ weights - for_truth @ pool + 0.5 * pull @ (pool - prior)
        return value, flat @ (odds * (weights / total)).ravel() - for_truth + pull

    bounds = [(0, None)] * len(support) + [(None, None)]
    return SecondOpinion(minimize(loss, prior, jac=True, bounds=bounds, method="L-BFGS-B").x, rows.log_shares)


def earned_trust(opinion: Floats, rows: LabelledRows) -> float:
    """From 0 to 1: how much the left-out `opinion` knows of the labels, against what the classifier knows.

    Every fit row informs this, whereas a model of being right rests on the few mistakes.
    """
    labels, each = rows.labels, np.arange(len(rows.labels))
    known = labels < rows.proba.shape[1]
    by_classifier, by_opinion, by_chance = (
        np.log(probability + 1e-3) @ rows.weights
        for probability in (
            known * rows.proba[each, labels * known],
            np.exp(opinion[each, labels]),
            np.exp(rows.log_shares[labels]),
        )
    )
    gain = by_opinion - by_chance - 4  # fitting the pool's weights gains a few nats by luck
    relative = gain / max(by_classifier - by_chance, 8.0)
    enough_rows = 1 - np.exp(-((len(labels) / 100) ** 2))
    return float(np.clip(relative / 0.7, 0, 1) ** 2 * enough_rows)
