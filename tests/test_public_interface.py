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
    ":certify_threshold": "scores wrong max_error_rate confidence groups design_effect",
    ".review.decision:Decision.checking_unusual": "self check",
}


@pytest.mark.parametrize(("name", "arguments"), [*RELEASED.items(), *ADDED.items()])
def test_a_released_name_still_takes_its_arguments_in_order(name, arguments):
    found = list(inspect.signature(resolve_name(f"red_core{name}")).parameters)
    assert found[: len(arguments.split())] == arguments.split()


def test_the_package_offers_what_it_lists():
    assert [getattr(red_core, name).__name__ for name in red_core.__all__] == red_core.__all__


def test_the_roles_keep_their_names():
    assert {"time", "group_by", "known"} <= set(inspect.signature(red_core.Roles).parameters)
