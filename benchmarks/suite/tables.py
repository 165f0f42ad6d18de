"""The suite's records as Markdown tables. Each figure is a mean over seeds, then over data sets."""

import pandas as pd

from benchmarks.common.markdown import markdown
from benchmarks.common.statistics import ranks, set_means, wins_ties_losses

REGIME_NAMES = {
    ("heldout", "mlp"): "Held-out, MLP",
    ("heldout", "forest"): "Held-out, random forest",
    ("heldout", "logistic"): "Held-out, logistic",
    ("paper", "mlp"): "Paper regime, MLP",
    ("heldout", "boosting"): "Held-out, boosting (1 seed)",
}
RANKED = {"red": "RED", "opinion": "Second opinion alone", "trust": "Trust Score", "mcp": "MCP"}
PROBE_MEASURES = {
    "ood": "AP-OOD by `ood_score`",
    "ood_by_variance": "AP-OOD by `variance`",
    "ood_by_mcp": "AP-OOD by MCP",
    "adversarial": "AP-adversarial by `adversarial_score`",
    "soft_adversarial": "The same, jittered and with softer outputs",
    "adversarial_by_variance": "AP-adversarial by `variance`",
    "adversarial_from_ood": "Adversarial against OOD rows, by `adversarial_score`",
}
CALIBRATION_MEASURES = {
    "calibration": "Calibration error, RED",
    "calibration_of_mcp": "Calibration error, MCP",
    "accuracy_miss": "Accuracy estimate's error, RED",
    "accuracy_miss_of_mcp": "Accuracy estimate's error, MCP",
    "false_ood": "Called OOD",
    "false_adversarial": "Called adversarial",
}


def render(results: dict[str, pd.DataFrame], tuning: list[str]) -> str:
    by_regime = results["uci"].set_index(["name", "seed"]).groupby(["regime", "classifier"])
    regimes = {title: by_regime.get_group(key) for key, title in REGIME_NAMES.items()}
    paper = regimes[REGIME_NAMES["paper", "mlp"]]
    undeclared = {"Paper regime, without `in_sample=True`": paper.assign(red=paper["undeclared"])}
    tables = {
        "Errors": _rows({title: _gains(rows, tuning) for title, rows in (regimes | undeclared).items()}),
        "Ranks": _rows({title: _ranks(rows) for title, rows in regimes.items()}),
        "Probes": _probes(regimes, tuning),
        "Real shifts": _shifts(results["shifts"]),
        "Deep outputs": _deep(results["deep"]),
        "Calibration": _rows({title: _means(rows, CALIBRATION_MEASURES) for title, rows in regimes.items()}),
        "Ablation": _ablation(results["ablation"], regimes),
    }
    return "\n\n".join(f"## {title}\n\n{markdown(table)}" for title, table in tables.items())


def _rows(rows: dict[str, dict[str, str]]) -> pd.DataFrame:
    return pd.DataFrame(rows).T


def _means(rows: pd.DataFrame, measures: dict[str, str]) -> dict[str, str]:
    means = set_means(rows[list(measures)]).mean()
    return {title: f"{means[column]:.3f}" for column, title in measures.items()}


def _gains(rows: pd.DataFrame, tuning: list[str]) -> dict[str, str]:
    means = set_means(rows[["red", "mcp"]]).dropna()
    gains, tuned = means["red"] - means["mcp"], means.index.isin(tuning)
    outcomes, has_repeats = (
        wins_ties_losses(rows["red"] - rows["mcp"]),
        len(rows["mcp"].dropna()) > len(means),
    )
    return {
        "Sets": str(len(means)),
        **_means(rows, {"mcp": "MCP", "red": "RED"}),
        "Gain": f"{gains.mean():+.3f}",
        "Gain, tuning sets": f"{gains[tuned].mean():+.3f}",
        "Gain, other sets": f"{gains[~tuned].mean():+.3f}",
        "Median gain": f"{gains.median():+.3f}",
        "Sets below MCP": str((gains.round(6) < 0).sum()),
        "Wins / ties / losses": " / ".join(map(str, outcomes)) if has_repeats else "",
    }


def _ranks(rows: pd.DataFrame) -> dict[str, str]:
    scores = rows[list(RANKED)].dropna()
    places, means = ranks(scores).mean(), set_means(scores).mean()
    return {title: f"{places[column]:.2f} ({means[column]:.3f})" for column, title in RANKED.items()}


def _probes(regimes: dict[str, pd.DataFrame], tuning: list[str]) -> pd.DataFrame:
    paper, held_out = regimes[REGIME_NAMES["paper", "mlp"]], regimes[REGIME_NAMES["heldout", "mlp"]]
    columns = {
        "Paper regime": paper,
        "The same, other sets": paper[~paper.index.get_level_values("name").isin(tuning)],
        "Held-out regime": held_out,
    }
    counted = {
        f"{title} ({len(set_means(rows[['ood']]).dropna())} sets)": rows for title, rows in columns.items()
    }
    return pd.DataFrame({title: _means(rows, PROBE_MEASURES) for title, rows in counted.items()})


def _shifts(records: pd.DataFrame) -> pd.DataFrame:
    rows = records.set_index(["name", "seed"])
    signals = {
        "": "Its own score",
        "_by_variance": "`variance`",
        "_by_score": "Low `score`",
        "_by_mcp": "Low MCP",
    }
    return _rows(
        {
            title: {"Sets": str(rows[kind].count())}
            | _means(rows, {kind + end: name for end, name in signals.items()})
            for kind, title in {"withheld": "A withheld class", "pgd": "PGD attacks"}.items()
        }
    )


def _deep(records: pd.DataFrame) -> pd.DataFrame:
    means = records.groupby("name").mean()
    titles = {"mcp": "MCP", "red": "RED", "ood_by_mcp": "AP-OOD, MCP", "ood": "AP-OOD, `ood_score`"}
    table = means[list(titles)].rename(columns=titles).map(lambda value: f"{value:.3f}", na_action="ignore")
    table.insert(2, "Gain", (means["red"] - means["mcp"]).map("{:+.3f}".format))
    return table.fillna("").rename_axis(None)


def _ablation(records: pd.DataFrame, regimes: dict[str, pd.DataFrame]) -> pd.DataFrame:
    means = records.pivot_table(index="without", columns="classifier", values="ap", sort=False)
    changes = (means - means.loc["nothing"]).drop("nothing").rename_axis(None)
    for classifier in changes:
        rows = regimes[REGIME_NAMES["heldout", str(classifier)]]
        changes.loc["GP mean", classifier] = (rows["base"] - rows["red"]).groupby(level=0).mean().mean()
    return changes.map("{:+.4f}".format).rename(index=lambda name: f"Without the {name.replace('_', ' ')}")
