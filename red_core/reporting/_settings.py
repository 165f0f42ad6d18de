"""How a review was fitted, in sentences."""

from red_core._utils.wording import counted, exact_percent
from red_core.review.result import Review


def settings_in_words(review: Review) -> list[str]:
    """What the method in use does not read is left out."""
    settings, is_published = review.settings, review.settings.method == "published"
    ranked_by = "RED's score" if settings.rank_by == "red" else "the classifier's calibrated confidence"
    lines = [
        "RED was fitted as published." if is_published else "RED was fitted by the default, stacked method.",
        f"The rows are ranked by {ranked_by}.",
        f"There {'was one fit' if len(review.detectors) == 1 else f'were {len(review.detectors)} fits'}, "
        f"from the random seed {settings.random_state}.",
        f"The limits for unusual rows started from {exact_percent(settings.false_alarm_rate)} false alarms.",
        f"Synthetic probes were {'added' if len(review.probes) else 'not added'}.",
    ]
    if settings.holdout_share:
        lines.append(f"A share of {exact_percent(settings.holdout_share)} was to be held out.")
    if settings.max_fit_rows:
        lines.append(f"A fit used at most {counted(settings.max_fit_rows, 'row')}.")
    if settings.n_inducing and not settings.exact:
        lines.append(f"The Gaussian process had at most {counted(settings.n_inducing, 'inducing point')}.")
    if is_published:
        lines.append(
            f"The {'exact' if settings.exact else 'sparse'} Gaussian process had "
            f"{counted(settings.n_starts, 'start')} of at most {counted(settings.max_iter, 'iteration')}."
        )
    if settings.soft_targets:
        lines.append("It was fitted to soft targets.")
    if settings.build_on_own_score:
        lines.append("It builds on your own score, in place of the classifier's confidence.")
    return lines
