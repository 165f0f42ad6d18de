"""`red-review report`"""

from argparse import Namespace

from red_core._utils.wording import listed
from red_core.cli._reading import check_outputs
from red_core.cli._reviewing import review_from, show_result
from red_core.cli._terminal import progress_bar, warn
from red_core.detectors._baselines.registry import BASELINES
from red_core.errors import InputError
from red_core.review.comparison import Comparison
from red_core.review.result import Review


def run(arguments: Namespace) -> int:
    check_outputs(arguments)
    wanted = {name.strip() for name in arguments.compare.split(",")}
    if unknown := wanted - {"quick", "all", "none", *BASELINES}:
        raise InputError(
            f"--compare knows no {listed(unknown)}. Use quick, all, none, {', '.join(BASELINES)}."
        )
    review, outcome = review_from(arguments)
    if not outcome.reached:
        warn(f"Warning: {outcome.message}")
    decision = outcome.decision if arguments.notes is None else outcome.decision.with_notes(arguments.notes)
    decision.report(arguments.output, None if wanted == {"none"} else _comparison(review, wanted))
    show_result(arguments, review, outcome, f"Wrote {arguments.output}.")
    return 0


def _comparison(review: Review, wanted: set[str]) -> Comparison:
    with progress_bar() as progress:
        comparison = review.compare(progress=progress)
        more = [key for key in comparison.waiting if wanted & {key, "all"}]
        return review.compare(more, progress, beside=comparison)
