"""The tables of docs/simulation.md."""

import pandas as pd

from benchmarks.common.markdown import markdown
from benchmarks.simulation.trial import RATES
from benchmarks.simulation.worlds import WORLDS

_RATE_TITLES = dict(
    zip(RATES, ("Share to check", "Precision", "Recall", "Accuracy let through"), strict=True)
)


def outcomes(trials: pd.DataFrame) -> pd.DataFrame:
    """For each trial, whether each claim held. A rate that is undefined makes no claim, and is NaN."""
    can_win = trials["world"].map({name: world.can_win for name, world in WORLDS.items()})
    won = trials["finding"] == "better"
    found: dict[str, pd.Series] = {"won": won, "false_win": won & ~(can_win & (trials["gain_delivered"] > 0))}
    for rate in RATES:
        low, high, delivered = (
            trials[f"{rate}_{part}"].astype(float) for part in ("low", "high", "delivered")
        )
        found[rate] = delivered.between(low, high).astype(float).where(low.notna())
    return trials[["world", "certified", "broken"]].assign(**found)


def render(trials: pd.DataFrame) -> str:
    both = pd.concat([trials, trials.assign(world="all")], ignore_index=True)
    held = pd.concat([outcomes(trials), outcomes(trials).assign(world="all")]).groupby("world", sort=False)
    titles = {name: world.title for name, world in WORLDS.items()} | {"all": "**All**"}
    shares = held.mean().map("{:.1%}".format)
    claims = shares[["won", "false_win", *RATES, "certified", "broken"]].rename(
        index=titles,
        columns=_RATE_TITLES
        | {"won": "Wins", "false_win": "False wins", "certified": "Certified", "broken": "Promise broken"},
    )
    means = both.drop(columns="finding").astype({f"{rate}_value": float for rate in RATES})
    means = means.groupby("world", sort=False).mean().drop(index="all")
    pairs = {"Gain in AP-Error": ("gain_shown", "gain_delivered")}
    pairs |= {_RATE_TITLES[rate]: (f"{rate}_value", f"{rate}_delivered") for rate in RATES}
    figures = pd.DataFrame(
        {
            title: means[shown].map("{:z.3f}".format) + " / " + means[delivered].map("{:z.3f}".format)
            for title, (shown, delivered) in pairs.items()
        }
    ).rename(index=titles)
    return "\n\n".join(markdown(table.rename_axis("World")) for table in (claims, figures))
