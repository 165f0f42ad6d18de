"""The goals that promise an error rate for the rows that are let through."""

from dataclasses import dataclass

import numpy as np

from red_core._utils.wording import exact_percent
from red_core.errors import InputError
from red_core.evaluation.certify import (
    Certificate,
    basis_of_promise,
    certify_lowest_rate,
    certify_threshold,
    promise,
)
from red_core.evaluation.goals import Choice, Goal, ScoredRows, check_share


@dataclass(frozen=True)
class Certified(Goal):
    """A guarantee: with `confidence`, at most `max_error_rate` of the rows that are let through are wrong.

    Each different guarantee that one decision is asked for spends confidence, and the next one says so.

    Example:
        >>> review.decide(Certified(max_error_rate=0.25)).goal
        'Certified: with 90% confidence, at most 25% of the accepted rows are wrong, as long as ...'
    """

    population = "certifiable"
    needs_positives = False

    max_error_rate: float = 0.05
    confidence: float = 0.9

    def __post_init__(self) -> None:
        check_share("The error rate", self.max_error_rate)
        check_share("The confidence", self.confidence)

    def choose(self, rows: ScoredRows) -> Choice:
        tested = rows.take(np.isfinite(rows.scores))  # the others are never let through
        certificate = certify_threshold(
            tested.scores,
            tested.positive,
            self.max_error_rate,
            self.confidence,
            groups=tested.groups,
            design_effect=rows.design_effect,
        )
        return _certified_choice(certificate, self.max_error_rate, self.confidence, rows)

    def describe(self, positives: str = "mistakes") -> str:
        return f"Certified: {promise(self.max_error_rate, self.confidence)}"


@dataclass(frozen=True)
class LowestCertified(Goal):
    """The lowest error rate that one ask can guarantee, among five thresholds that are fixed by rank.

    Example:
        >>> review.decide(LowestCertified()).goal
        'Certified: with 90% confidence, at most ...% of the accepted rows are wrong, as long as ...'
    """

    population = "certifiable"
    needs_positives = False

    confidence: float = 0.9

    def __post_init__(self) -> None:
        if not 0 < self.confidence < 1:
            raise InputError(f"The confidence must lie between 0 and 1, exclusive, but is {self.confidence}.")

    def choose(self, rows: ScoredRows) -> Choice:
        tested = rows.take(np.isfinite(rows.scores))
        found = certify_lowest_rate(
            tested.scores, tested.positive, self.confidence, tested.groups, rows.design_effect
        )
        if found is None:
            return Choice(None, False, "No error rate below 50% can be certified. Bring more labelled rows.")
        return _certified_choice(found[1], found[0], self.confidence, rows)

    def describe(self, positives: str = "mistakes") -> str:
        return f"The lowest error rate that can be certified with {exact_percent(self.confidence)} confidence"


def _certified_choice(certificate: Certificate, rate: float, confidence: float, rows: ScoredRows) -> Choice:
    """Any of the asks could have passed by luck, so their chances of that add up."""
    left, reason = max(0.0, round(confidence - rows.confidence_spent, 10)), certificate.reason
    if certificate.threshold is not None:
        reason = basis_of_promise(certificate.rows, certificate.accepted, certificate.accepted_errors)
        if spent := rows.confidence_spent:
            reason += f" Earlier asks of the same rows spent {exact_percent(spent)} of the confidence."
    evidence = f"{reason} The test uses only rows that are held out from the saved detector."
    if rows.design_effect >= 1.05:
        evidence += (
            f" Related rows can go wrong together, so it counts {rows.design_effect:,.1f} rows as one."
        )
    words = f"Certified: {promise(rate, left)}"
    return Choice(certificate.threshold, certificate.threshold is not None, evidence, words)
