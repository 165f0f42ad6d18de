"""`review.plot` and `decision.plot`."""

from collections.abc import Collection
from dataclasses import dataclass

import plotly.graph_objects as go

from red_core.evaluation.goals import LowestCost
from red_core.reporting.figures import calibration, confusion, curves, explanation, histogram, scatter
from red_core.reporting.figures import comparison as compared
from red_core.review._views.targets import Target
from red_core.review.comparison import Comparison
from red_core.review.decision import Decision
from red_core.review.explanation import Explanation
from red_core.review.result import Review


@dataclass(frozen=True, repr=False)
class Plots:
    """Each method returns a Plotly figure. docs/plots.md says how to read them.

    `target` is "error", "success", "ood" or "adversarial", and `origin` picks one source of unusual rows.

    Example:
        >>> review.plot
        <Plots: calibration, class_probabilities, ..., waterfall>
    """

    _review: Review
    _decision: Decision

    def __repr__(self) -> str:
        return f"<Plots: {', '.join(name for name in dir(self) if not name.startswith('_'))}>"

    def scatter(self, probes: bool = True) -> go.Figure:
        """Every row, by its score and its variance. Without `probes`, the real rows alone fill the axes.

        >>> figure = review.plot.scatter(probes=False)
        """
        return scatter.score_scatter(self._review, self._decision, probes)

    def variance_scatter(self, probes: bool = True) -> go.Figure:
        """Every row, by the input and the output kernel's variance.

        >>> figure = review.plot.variance_scatter()
        """
        return scatter.variance_scatter(self._review, self._decision, probes)

    def suspicion_scatter(self, probes: bool = True) -> go.Figure:
        """Every row, by the OOD and adversarial scores that the diagnosis goes by.

        >>> figure = review.plot.suspicion_scatter()
        """
        return scatter.suspicion_scatter(self._review, self._decision, probes)

    def pr_curve(self, target: Target = "error", origin: str | None = None) -> go.Figure:
        """Precision against recall, beside the classifier's confidence.

        >>> figure = decision.plot.pr_curve("ood")
        """
        return curves.pr_curve(self._review, self._decision, target, origin)

    def roc_curve(self, target: Target = "error", origin: str | None = None) -> go.Figure:
        """Recall against false alarms.

        >>> figure = decision.plot.roc_curve()
        """
        return curves.roc_curve(self._review, self._decision, target, origin)

    def risk_coverage_curve(self) -> go.Figure:
        """The error rate of the rows let through, against their share.

        >>> figure = decision.plot.risk_coverage_curve()
        """
        return curves.risk_coverage_curve(self._review, self._decision)

    def cost_curve(self, costs: LowestCost) -> go.Figure:
        """The total cost against the share checked.

        >>> figure = decision.plot.cost_curve(LowestCost(review_cost=1, miss_cost=10))
        """
        return curves.cost_curve(self._review, self._decision, costs)

    def histogram(self, target: Target = "error", origin: str | None = None) -> go.Figure:
        """The scores of the rows to be found, and of the others.

        >>> figure = decision.plot.histogram()
        """
        return histogram.score_histogram(self._review, self._decision, target, origin)

    def confusion(self) -> go.Figure:
        """The mistakes by true and predicted class, caught and missed.

        >>> figure = decision.plot.confusion()
        """
        return confusion.confusion_figure(self._review, self._decision)

    def confusion_matrix(self) -> go.Figure:
        """The evaluated rows by true and predicted class, whatever the threshold.

        >>> figure = review.plot.confusion_matrix()
        """
        return confusion.confusion_matrix_figure(self._review)

    def calibration(self) -> go.Figure:
        """The confidence and RED's score, against how often the classifier is right.

        >>> figure = review.plot.calibration()
        """
        return calibration.calibration_figure(self._review)

    def waterfall(self, row: int | Explanation) -> go.Figure:
        """The steps from one row's confidence to its score.

        >>> figure = review.plot.waterfall(7)
        """
        return explanation.contribution_figure(self._explained(row))

    def class_probabilities(self, row: int | Explanation) -> go.Figure:
        """One row's likeliest classes, by the classifier and by the second opinion.

        >>> figure = review.plot.class_probabilities(7)
        """
        return explanation.probability_figure(self._explained(row))

    def comparison_curves(
        self, comparison: Comparison, kind: curves.CurveKind = "pr", keys: Collection[str] | None = None
    ) -> go.Figure:
        """The "pr", "roc" or "risk" curves of several detectors: those of `keys`, or the best few.

        >>> figure = review.plot.comparison_curves(review.compare(), "roc")
        """
        return compared.comparison_curves(self._review, comparison, kind, keys)

    def differences(self, comparison: Comparison, metric: str = "ap_error") -> go.Figure:
        """Each detector's gain over the classifier's confidence, with its interval.

        >>> figure = review.plot.differences(review.compare())
        """
        return compared.difference_figure(comparison, metric)

    def _explained(self, row: int | Explanation) -> Explanation:
        return row if isinstance(row, Explanation) else self._review.explain(row)
