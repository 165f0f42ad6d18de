"""Every detector that a review can be compared with, with what a reader needs to know of it."""

from collections.abc import Callable
from dataclasses import dataclass

from red_core.detectors._baselines.bayesian_linear import BlrResidual, Dngo
from red_core.detectors._baselines.confidences import (
    Doctor,
    Entropy,
    Margin,
    MaxProbability,
    NormalisedMaxLogit,
    Recalibrated,
)
from red_core.detectors._baselines.gp_variants import DirectGp, OnTop
from red_core.detectors._baselines.networks import ConfidNet, IntrospectionNet
from red_core.detectors._baselines.trust_score import TrustScore
from red_core.detectors._protocol import Detector
from red_core.detectors._published import PublishedDetector


@dataclass(frozen=True)
class Baseline:
    """A detector to compare with.

    Attributes:
        gloss: What it does, in a sentence of plain words.
        make: A new, unfitted detector, from a seed. None for those that a review runs in its own way.
        slow: It trains a model, and so runs only on request.
        binary_twin: With two classes, and the likelier one predicted, it ranks rows exactly as MCP does.
    """

    title: str
    gloss: str
    make: Callable[[int], Detector] | None = None
    slow: bool = False
    binary_twin: bool = False


BASELINES = {
    "red_stacked": Baseline(
        "RED", "A Gaussian process on top of a second opinion from the features.", slow=True
    ),
    "red_published": Baseline(
        "RED as published", "A Gaussian process that corrects the classifier's confidence.", slow=True
    ),
    "mcp": Baseline(
        "Classifier's confidence",
        "The probability of the predicted class (MCP).",
        lambda seed: MaxProbability(),
    ),
    "entropy": Baseline(
        "Entropy",
        "How evenly the probability is spread over the classes.",
        lambda seed: Entropy(),
        binary_twin=True,
    ),
    "margin": Baseline(
        "Margin",
        "The predicted class's lead over the runner-up.",
        lambda seed: Margin(),
        binary_twin=True,
    ),
    "doctor": Baseline(
        "DOCTOR",
        "The sum of the squared probabilities.",
        lambda seed: Doctor(),
        binary_twin=True,
    ),
    "max_logit": Baseline(
        "p-norm maximum logit",
        "The top logit, scaled by the size of all logits. It falls back to MCP where that does better.",
        lambda seed: NormalisedMaxLogit(),
        binary_twin=True,
    ),
    "recalibrated": Baseline(
        "Recalibrated confidence",
        "The confidence, corrected for each predicted class by a logistic model of being right.",
        lambda seed: Recalibrated(),
    ),
    "trust_score": Baseline(
        "Trust Score",
        "How much nearer the row is to labelled rows of the predicted class than to those of any other.",
        lambda seed: TrustScore(),
    ),
    "confidnet": Baseline(
        "ConfidNet",
        "A small network that predicts, from the features, the probability given to the true class.",
        lambda seed: ConfidNet(random_state=seed),
        slow=True,
    ),
    "introspection_net": Baseline(
        "Introspection-Net",
        "A small network that predicts, from the logits, whether the classifier is right.",
        lambda seed: IntrospectionNet(random_state=seed),
        slow=True,
    ),
    "dngo": Baseline(
        "DNGO",
        "Bayesian linear regression on what a small network learns from the logits.",
        lambda seed: Dngo(random_state=seed),
        slow=True,
    ),
    "svgp": Baseline(
        "Direct SVGP",
        "A Gaussian process that predicts, from the features alone, whether the classifier is right.",
        lambda seed: DirectGp(random_state=seed),
        slow=True,
    ),
    "blr_residual": Baseline(
        "BLR-residual",
        "RED as published, with DNGO's regression in place of the Gaussian process.",
        lambda seed: BlrResidual(random_state=seed),
        slow=True,
    ),
    "red_on_trust_score": Baseline(
        "RED on Trust Score",
        "RED as published, correcting Trust Score in place of the classifier's confidence.",
        lambda seed: OnTop(TrustScore(), PublishedDetector(random_state=seed), seed),
        slow=True,
    ),
    "own_score": Baseline("Your own score", "The score column of your file."),
}
