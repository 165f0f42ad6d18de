"""What speaks for or against a prediction, as columns for the base score to weigh."""

import numpy as np
from scipy.special import entr

from red_core._utils.arrays import Floats, Ints
from red_core.detectors._protocol import Cases
from red_core.detectors._stacked.spaces import centred_logits

EVIDENCE = ("confidence", "joint_pool", "second_opinion", "normalised_odds", "logit_spread", "entropy")
CONFIDENCE, JOINT_POOL, SECOND_OPINION = range(3)
OUTPUT_SHAPE = [3, 4, 5]

PLAIN_ODDS = 6.0
"""Log-odds beyond this grow only slowly, so that an exact 0 or 1 does not outweigh all other evidence."""

OPINION_ODDS = 9.0


def gather_evidence(cases: Cases, joint: Floats | None, opinion: Floats) -> Floats:
    """(n, len(EVIDENCE)). `joint` and `opinion` hold log-probabilities."""
    logits = centred_logits(cases.proba)
    spread = logits.std(axis=1) + 1e-3
    return np.column_stack(
        [
            confidence_odds(cases),
            np.zeros(len(cases)) if joint is None else _log_odds(joint, cases.predicted),
            _log_odds(opinion, cases.predicted).clip(-OPINION_ODDS, OPINION_ODDS),
            _log_odds(2 * logits / spread[:, None], cases.predicted),
            np.log(spread),
            np.log(entr(cases.proba).sum(axis=1) + 1e-4),
        ]
    )


def confidence_odds(cases: Cases) -> Floats:
    """The log-odds of the starting score. They rank the rows as it does."""
    chosen, others = _split(cases)
    return _soft_limit(np.log(chosen + 1e-30) - np.log(others.sum(axis=1) + 1e-30))


def classifier_support(cases: Cases, n_classes: int) -> Floats:
    """(n, n_classes) log-probabilities, up to a constant in each row."""
    chosen, others = _split(cases)
    proba = np.pad(others, ((0, 0), (0, n_classes - others.shape[1])))
    proba[np.arange(len(cases)), cases.predicted] = chosen
    logs = np.log(proba + 1e-30)
    return _soft_limit(logs - logs.max(axis=1, keepdims=True))


def _split(cases: Cases) -> tuple[Floats, Floats]:
    """The starting score, and the other classes' shares of the rest.

    Summing those keeps the digits that 1 - confidence would lose.
    """
    each, others = np.arange(len(cases)), cases.proba.copy()
    if cases.base_score is not None:
        others += 1e-12
    others[each, cases.predicted] = 0
    if cases.base_score is not None:
        others *= ((1 - cases.base_score) / others.sum(axis=1))[:, None]
    return cases.starting_score, others


def _log_odds(logits: Floats, predicted: Ints) -> Floats:
    chosen, others = (np.arange(len(logits)), predicted), logits.copy()
    others[chosen] = -np.inf
    top = others.max(axis=1)
    return np.asarray(logits[chosen] - top - np.log(np.exp(others - top[:, None]).sum(axis=1)))


def _soft_limit(log_odds: Floats) -> Floats:
    size = np.abs(log_odds)
    beyond = np.log1p(np.maximum(size - PLAIN_ODDS, 0))
    return np.asarray(np.sign(log_odds) * (np.minimum(size, PLAIN_ODDS) + beyond))
