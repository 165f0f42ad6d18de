"""The terms of the dashboard's tooltips and of the report, each explained once, in plain text."""

GLOSSARY = {
    "RED score": "How likely the prediction is to be right, as the detector sees it. Low means likely wrong.",
    "Variance": "How little the detector knows of such a row: high for unfamiliar features or outputs.",
    "Input variance": "The part of the variance that comes from unfamiliar features.",
    "Output variance": "The part of the variance that comes from unexpected classifier outputs.",
    "MCP": "Maximum class probability: the classifier's own confidence, and the baseline that RED must beat.",
    "Threshold": "A row's score is low, and the row is flagged, when it is at or below the threshold.",
    "Rows to check": (
        "The rows that go to a person: those with a low score and, unless they are switched off, those that "
        "are out of distribution or adversarial."
    ),
    "Precision": "Of the evaluated rows to check, the share that the classifier got wrong.",
    "Recall": "Of the classifier's mistakes, the share that is among the rows to check.",
    "Accuracy let through": "Of the rows that are not checked, the share that the classifier got right.",
    "False-alarm rate": "Of the ordinary rows, the share that is marked as suspicious.",
    "F-beta": "A blend of precision and recall. Beta 1 weighs them alike, and beta 2 favours recall.",
    "Interval": "A 95% confidence interval: how far the figure could be off, given the number of rows.",
    "AP-Error": (
        "Average precision at finding mistakes, over all thresholds. 1 is perfect, and flagging at random "
        "gives the classifier's error rate. It rewards any way of breaking ties, so differences are taken "
        "with tied rows in random order."
    ),
    "AUPR-Error": (
        "The area under the precision-recall curve for mistakes, by straight lines between its points. "
        "It flatters a score with many ties, so prefer AP-Error."
    ),
    "AP-Success": "Average precision at finding the correct rows. At random it equals the accuracy.",
    "AUPR-Success": "The area under the precision-recall curve for correct rows, by straight lines.",
    "AUROC": "The chance that a mistake scores below a correct row. 1 is perfect, and 0.5 is a coin toss.",
    "AURC": "The error rate of the rows let through, averaged over every share let through. Lower is better.",
    "AUGRC": "The mistakes let through as a share of all rows, averaged as for AURC. Lower is better.",
    "Calibration error": "The mean gap between the score and the accuracy of rows with that score.",
    "Out of distribution": "A row whose features are unlike those that the detector was fitted on (OOD).",
    "Adversarial": "A row whose outputs contradict its features. That does not prove an attack.",
    "Synthetic probe": (
        "A made-up OOD or adversarial row that shows where such rows would fall. Probes never enter a fit, "
        "the error figures or the queue, and real cases may be harder to find."
    ),
    "Held out": "Scored by a detector that was not fitted on that row.",
    "Cross-fitting": "Each fold of the rows is scored by a detector that was fitted on the other folds.",
    "Certified threshold": (
        "A threshold with a statistical guarantee on the error rate of the rows let through. It holds for "
        "future rows that are like the held-out ones."
    ),
    "Spent confidence": (
        "Any guarantee can pass by luck, so each different one that is asked of the same rows spends its "
        "share: after a refusal at 90%, the next at 90% holds with 80%. Pick the rate before you look."
    ),
    "Slice": "Rows picked out by a rule that was found on half of the rows and confirmed on the rest.",
}

METRIC_NAMES = {
    "ap_error": "AP-Error",
    "aupr_error": "AUPR-Error",
    "ap_success": "AP-Success",
    "aupr_success": "AUPR-Success",
    "auroc": "AUROC",
    "aurc": "AURC",
    "augrc": "AUGRC",
}
"""The glossary's term for each key of `evaluation.metrics.METRICS`."""
