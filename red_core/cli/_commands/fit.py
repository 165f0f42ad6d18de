"""`red-review fit`"""

from argparse import Namespace

from red_core.cli._reading import check_outputs
from red_core.cli._reviewing import review_from, show_result
from red_core.cli._terminal import warn

GOAL_NOT_MET = 3


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    review, outcome = review_from(arguments)
    if arguments.save_review:
        outcome.decision.save(arguments.save_review)
    if not outcome.reached:
        warn(f"Warning: {outcome.message}")
        if not (outcome.has_nearest and arguments.accept_nearest):
            remedy = "Ease the goal" + (
                ", or pass --accept-nearest." if outcome.has_nearest else ", or bring more rows."
            )
            warn(f"Error: The goal was not met, so no detector was saved. {remedy}")
            return GOAL_NOT_MET
    outcome.decision.detector().save(arguments.output)
    warn("Note: The detector holds reference rows from your data. Share it as you would share the data.")
    show_result(arguments, review, outcome, f"Wrote {arguments.output}.")
    return 0
