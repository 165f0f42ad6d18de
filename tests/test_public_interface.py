"""Programs written against a release keep working. Add to this table; never change or remove an entry."""

import inspect
from pkgutil import resolve_name

import pytest

import red_core

SETTINGS = "false_alarm_rate max_fit_rows n_inducing n_starts max_iter exact soft_targets random_state"
VIEW, CURVE = "review decision", "review decision target origin"
RELEASED = {
    ":RED": f"method {SETTINGS}",
    ":RED.fit": "self X proba y predicted groups base_score progress",
    ":RED.assess": "self X proba predicted base_score",
    ":RED.assess_predictions": "self predictions rows",
    ":RED.save": "self destination",
    ":RED.to_bytes": "self",
    ":ReviewSettings": f"method {SETTINGS} folds holdout_share probes build_on_own_score",
    ":Roles": "label predicted outputs output_kind output_classes positive_class",
    ":certify_threshold": "scores wrong max_error_rate confidence",
    ":load": "origin",
    ":load_review": "origin",
    ":read_predictions": "source outputs evaluation ood adversarial roles",
    ":run_review": "predictions settings progress",
    ":save_review": "review decision destination",
    ".evaluation.goals:BestF": "beta",
    ".evaluation.goals:Budget": "count share",
    ".evaluation.goals:LowestCost": "review_cost miss_cost",
    ".evaluation.goals:TargetPrecision": "precision",
    ".evaluation.goals:TargetRecall": "recall",
    ".review.comparison:compare": "review",
    ".review.deploy:deploy": VIEW,
    ".review.explanation:explain": "review index",
    ".review.exports:scored_rows": VIEW,
    ".review.goals:Certified": "max_error_rate confidence",
    ".review.goals:apply_goal": "review decision goal target origin",
    ".review.goals:default_decision": "review",
    ".review.verdict:verdict": "review",
    ".reporting.figures.comparison:comparison_curves": "review comparison kind",
    ".reporting.figures.comparison:difference_figure": "comparison metric",
    ".reporting.figures.confusion:confusion_figure": VIEW,
    ".reporting.figures.curves:cost_curve": VIEW,
    ".reporting.figures.curves:pr_curve": CURVE,
    ".reporting.figures.curves:risk_coverage_curve": VIEW,
    ".reporting.figures.curves:roc_curve": CURVE,
    ".reporting.figures.explanation:contribution_figure": "explanation",
    ".reporting.figures.explanation:probability_figure": "explanation",
    ".reporting.figures.histogram:score_histogram": CURVE,
    ".reporting.figures.scatter:score_scatter": VIEW,
    ".reporting.figures.scatter:suspicion_scatter": VIEW,
    ".reporting.figures.scatter:variance_scatter": VIEW,
    ".reporting.report:render_report": "review decision comparison",
    ".scoring.files:score_files": "detector sources output",
}
ADDED = {
    ":Certified": "max_error_rate confidence",
    ":Comparison.conclusion": "self",
    ":Decision.attempt": "self goal target origin",
    ":Decision.checking_unusual": "self check",
    ":Decision.describe": "self target origin",
    ":Decision.detector": "self",
    ":Decision.moved": "self threshold target",
    ":Decision.pin": "self name target",
    ":Decision.use_pin": "self name",
    ":Decision.unpin": "self name",
    ":Decision.by_class": "self which",
    ":Decision.by_group": "self column",
    ":Decision.marked_rows": "self target",
    ":LowestCertified": "confidence",
    ":LowestCost": "review_cost miss_cost miss_cost_by_class",
    ":Pin": "name target thresholds goal evidence",
    ":Decision.ranked_by": "self score",
    ":Decision.report": "self path comparison by",
    ":Decision.rows_to_check": "self",
    ":Decision.save": "self destination",
    ":Decision.scored_rows": "self",
    ":Decision.summary": "self",
    ":Decision.threshold": "self target",
    ":Decision.with_goal": "self goal target origin",
    ":Decision.with_notes": "self notes",
    ":FalseAlarmRate": "rate",
    ":Review.compare": "self keys progress beside",
    ":Review.probe_rows": "self",
    ":Review.decide": "self goal check_unusual",
    ":Review.explain": "self row red_row",
    ":Review.ranked_by": "self score",
    ":RED.fit": "self X proba y predicted groups base_score progress training in_sample",
    ":ReviewSettings": f"method {SETTINGS} folds holdout_share probes build_on_own_score rank_by",
    ":read_predictions": f"{RELEASED[':read_predictions']} training embeddings training_embeddings labels",
    ":Review.verdict": "self",
    ":Verdict": "finding headline detail red mcp low high difference buys caveat is_solid same_checks",
    ":certify_threshold": "scores wrong max_error_rate confidence groups design_effect",
    ":run_review": "predictions settings progress roles",
    ":score_files": "detector sources output roles options scheduler progress embeddings",
    ".review.plots:Plots.calibration": "self",
    ".review.plots:Plots.class_probabilities": "self row",
    ".review.plots:Plots.comparison_curves": "self comparison kind keys",
    ".review.plots:Plots.confusion": "self",
    ".review.plots:Plots.confusion_matrix": "self",
    ".review.plots:Plots.cost_curve": "self costs",
    ".review.plots:Plots.differences": "self comparison metric",
    ".review.plots:Plots.histogram": "self target origin",
    ".review.plots:Plots.pr_curve": "self target origin",
    ".review.plots:Plots.risk_coverage_curve": "self",
    ".review.plots:Plots.roc_curve": "self target origin",
    ".review.plots:Plots.scatter": "self probes",
    ".review.plots:Plots.suspicion_scatter": "self probes",
    ".review.plots:Plots.variance_scatter": "self probes",
    ".review.plots:Plots.waterfall": "self row",
}
EXPORTED = (
    "AmbiguousInput BestF Budget Decision GoalNotMet InputError LowestCost Predictions Review "
    "TargetPrecision TargetRecall Comparison Explanation Outcome Plots Verdict LowestCertified Pin"
)


@pytest.mark.parametrize(("name", "arguments"), [*RELEASED.items(), *ADDED.items()])
def test_a_released_name_still_takes_its_arguments_in_order(name, arguments):
    found = list(inspect.signature(resolve_name(f"red_core{name}")).parameters)
    assert found[: len(arguments.split())] == arguments.split()


def test_the_package_offers_what_it_lists():
    assert [getattr(red_core, name).__name__ for name in red_core.__all__] == red_core.__all__


def test_the_roles_keep_their_names():
    assert {"time", "group_by", "known", "training_values", "evidence", "other_outputs", "only_rows"} <= set(
        inspect.signature(red_core.Roles).parameters
    )


def test_the_package_keeps_its_names():
    assert set(EXPORTED.split()) <= set(red_core.__all__)
