"""Pools of support for each class: the second opinion, and the same learners joined with the classifier."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from red_core._utils.arrays import Floats
from red_core.detectors._stacked.base_learners import LabelledRows

PRIOR_STRENGTH = 3.0
CLASSIFIER_SHARE = 0.4
"""The classifier's weight in the joint pool before any row is seen. The base learners share the rest."""

MAX_ENTRIES = 500_000
"""Rows times classes. Six weights need no more."""

IN_SAMPLE_WEIGHTS = (0.35, 0.75)
"""Of the classifier and of the second opinion, where the rows cannot show what the opinion adds."""

NEARLY_AS_GOOD = 0.7


@dataclass(frozen=True, eq=False)
class Pool:
    """`weights` has one entry for each source of support, and a last one for the classes' `log_shares`."""

    weights: Floats
    log_shares: Floats

    def __call__(self, support: Floats) -> Floats:
        """From (sources, n, K) to (n, K) log-probabilities."""
        logits = np.tensordot(self.weights[:-1], support, 1) + self.weights[-1] * self.log_shares
        return np.asarray(log_softmax(logits, axis=1))


def fit_second_opinion(support: Floats, rows: LabelledRows) -> Pool:
    """The likeliest pool of the base learners' left-out `support`."""
    return Pool(_fit_weights(support, rows, _even_shares(support)), rows.log_shares)


def fit_joint_pool(classifier: Floats, support: Floats, rows: LabelledRows) -> Pool:
    """With the classifier as the first source, so that a learner gets weight only for what it adds."""
    prior = np.r_[CLASSIFIER_SHARE, (1 - CLASSIFIER_SHARE) * _even_shares(support)]
    return Pool(_fit_weights(np.concatenate([classifier[None], support]), rows, prior), rows.log_shares)


def in_sample_pool(classifier: Floats, support: Floats, opinion: Pool, rows: LabelledRows) -> Pool | None:
    """A joint pool for rows that the classifier was trained on, where it looks better than it is.

    None if the opinion knows much less of the labels than the classifier does.
    """
    each = np.arange(len(rows.labels))
    by_chance = rows.log_shares[rows.labels] @ rows.weights
    by_classifier, by_opinion = (
        log_probabilities[each, rows.labels] @ rows.weights - by_chance
        for log_probabilities in (log_softmax(classifier, axis=1), opinion(support))
    )
    own, second = IN_SAMPLE_WEIGHTS
    pool = Pool(np.r_[own, second * opinion.weights], rows.log_shares)
    return pool if by_opinion >= NEARLY_AS_GOOD * by_classifier else None


def _even_shares(support: Floats) -> Floats:
    heard = support.any(axis=(1, 2))
    return np.asarray(heard / max(heard.sum(), 1))


def _fit_weights(support: Floats, rows: LabelledRows, prior: Floats) -> Floats:
    """No weight is negative, but for the classes' shares."""
    sample = np.arange(0, len(rows.labels), -(-support[0].size // MAX_ENTRIES))
    labels, weights = rows.labels[sample], rows.weights[sample]
    terms = np.concatenate([support[:, sample], np.tile(rows.log_shares, (1, len(sample), 1))])
    for_truth = terms[:, np.arange(len(sample)), labels] @ weights
    flat = np.ascontiguousarray(terms.transpose(0, 2, 1)).reshape(len(terms), -1)
    prior = np.append(prior, 0)

    def loss(pool: Floats) -> tuple[float, Floats]:
        logits = (pool @ flat).reshape(-1, len(sample))
        top = logits.max(axis=0)
        odds = np.exp(logits - top)
        total = odds.sum(axis=0)
        pull = PRIOR_STRENGTH * (pool - prior)
        value = (np.log(total) + top) @ weights - for_truth @ pool + 0.5 * pull @ (pool - prior)
        return value, flat @ (odds * (weights / total)).ravel() - for_truth + pull

    bounds = [(0, None)] * len(support) + [(None, None)]
    return minimize(loss, prior, jac=True, bounds=bounds, method="L-BFGS-B").x
