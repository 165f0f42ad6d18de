"""From each trial's records to the paper's tables. Scores are in percent, averaged over seeds, then sets."""

from collections.abc import Sequence

import pandas as pd

from benchmarks.common.statistics import ranks, set_means, wins_ties_losses
from benchmarks.paper.studies import ADDED_BASELINES, PAPER_BASELINES, STOCHASTIC
from red_core.evaluation._metrics import PAPER_METRICS

REDS = ("red_test_labels", "red", "stacked")
TABLE_1 = ("red_test_labels", *PAPER_BASELINES)
WITHOUT_TEST_LABELS = ("stacked", "red", *PAPER_BASELINES, *ADDED_BASELINES)
EVERY_VARIANT = ("red_test_labels", "red_all_starts", "red_best_bound", *WITHOUT_TEST_LABELS)

# Each signal for OOD and adversarial rows: its variant, the suffix of its measures, and the paper's column.
SIGNALS = {
    "mcp": ("mcp", "", "mcp"),
    "red_mean_test_labels": ("red_test_labels", "", "red_mean"),
    "red_variance_test_labels": ("red_test_labels", "_by_variance", "red_variance"),
    "red_variance": ("red", "_by_variance", None),
    "red_variance_all_starts": ("red_all_starts", "_by_variance", None),
    "stacked_variance": ("stacked", "_by_variance", None),
    "stacked_own_score": ("stacked", "_by_own_score", None),
}


def by_variant(records: pd.DataFrame, metric: str, variants: Sequence[str]) -> pd.DataFrame:
    """A column for each variant that has run, on the trials (set, seed) that all of them measured."""
    wide = records.pivot_table(metric, ["name", "seed"], "variant")
    return 100 * wide[[variant for variant in variants if variant in wide]].dropna()


def means(records: pd.DataFrame, variants: Sequence[str]) -> pd.DataFrame:
    """Each metric's mean, and on AP-Error the record against MCP: by the paired tests, and by sign."""
    table = pd.DataFrame(
        {metric: set_means(by_variant(records, metric, variants)).mean() for metric in PAPER_METRICS}
    )
    ap = by_variant(records, "ap_error", variants)
    if records["seed"].nunique() > 1:
        table["against_mcp"] = [outcomes(ap[variant] - ap["mcp"]) for variant in table.index]
    gains = set_means(ap.sub(ap["mcp"], axis=0)).round(8)
    return table.assign(
        above_mcp=(gains > 0).sum(), below_mcp=(gains < 0).sum(), sets=len(gains), trials=len(ap)
    )


def mean_ranks(records: pd.DataFrame, variants: Sequence[str]) -> pd.DataFrame:
    each = {metric: ranks(by_variant(records, metric, variants)) for metric in PAPER_METRICS}
    table = pd.DataFrame({metric: values.mean() for metric, values in each.items()})
    return table.assign(ap_error_sd=each["ap_error"].std())


def outcomes(differences: pd.Series) -> str:
    return " / ".join(map(str, wins_ties_losses(differences.round(8))))


def pairwise(studies: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The paper's Table 2, for each way to run RED."""
    contests = [("uci", baseline) for baseline in (*PAPER_BASELINES, *ADDED_BASELINES)]
    # A paired test needs several seeds.
    networks = [network for network in STOCHASTIC if network in studies and studies[network]["seed"].any()]
    contests += [(network, baseline) for network in networks for baseline in ("mcp", "entropy")]
    table = {
        (red, study, baseline): {
            metric: outcomes(by_variant(studies[study], metric, (baseline, red)).diff(axis=1)[red])
            for metric in PAPER_METRICS
        }
        for red in REDS
        for study, baseline in contests
        if red in set(studies[study]["variant"])
    }
    return pd.DataFrame(table).T.rename_axis(["red", "study", "baseline"])


def unusual(records: pd.DataFrame, kind: str, area: str = "ap") -> pd.DataFrame:
    """A column for each signal, by trial. `kind` is "ood" or "adversarial"."""
    indexed = records.set_index(["variant", "name", "seed"])
    return 100 * pd.DataFrame(
        {
            signal: indexed.loc[variant][f"{area}_{kind}{suffix}"]
            for signal, (variant, suffix, _) in SIGNALS.items()
            if variant in set(records["variant"])
        }
    )


def unusual_by_set(records: pd.DataFrame, kind: str, paper: pd.DataFrame) -> pd.DataFrame:
    """Each set's AP, beside the paper's own."""
    prefix = {"ood": "ap_ood_", "adversarial": "ap_adv_"}[kind]
    theirs = {f"paper_{name}": paper[prefix + name] for _, _, name in SIGNALS.values() if name}
    return set_means(unusual(records, kind)).assign(**theirs)


def unusual_means(by_set: pd.DataFrame) -> pd.DataFrame:
    """Over the sets that each signal ran on, and over those that all did."""
    shared = by_set.dropna()
    return pd.DataFrame(
        {
            "mean": by_set.mean(),
            "sets": by_set.count(),
            "shared_mean": shared.mean(),
            "shared_sets": len(shared),
        }
    )


def unusual_pairwise(records: pd.DataFrame) -> pd.DataFrame:
    measures = {
        f"{area}_{kind}": unusual(records, kind, area)
        for kind in ("ood", "adversarial")
        for area in ("ap", "aupr")
    }
    contests = [(signal, "mcp") for signal in SIGNALS if signal != "mcp"]
    table = {
        (signal, baseline): {
            name: outcomes(values[signal] - values[baseline]) for name, values in measures.items()
        }
        for signal, baseline in [*contests, ("red_variance_test_labels", "red_mean_test_labels")]
        if signal in measures["ap_ood"]
    }
    return pd.DataFrame(table).T.rename_axis(["signal", "baseline"])


def cost_of_the_iteration_cap(capped: pd.DataFrame, uncapped: pd.DataFrame) -> pd.DataFrame:
    """The same trials and starts, with the run's cap and with the paper's 1,000 iterations."""
    both = pd.concat([capped, uncapped])
    metrics = ("ap_error", "ap_ood_by_variance", "ap_adversarial_by_variance")
    each = {metric: by_variant(both, metric, ("red", "red_uncapped")) for metric in metrics}
    return pd.DataFrame(
        {f"{metric} ({len(values)} trials)": values.mean() for metric, values in each.items()}
    )


def all_tables(
    studies: dict[str, pd.DataFrame], paper: pd.DataFrame, tuned_on: list[str]
) -> dict[str, pd.DataFrame]:
    """Every table that the finished work allows, by file name. `tuned_on` shaped the default detector."""
    tables: dict[str, pd.DataFrame] = {}
    if "uci" in studies:
        uci = studies["uci"]
        by_set = {kind: unusual_by_set(uci, kind, paper) for kind in ("ood", "adversarial")}
        tables |= {
            "means": means(uci, EVERY_VARIANT),
            "means_untuned_sets": means(uci[~uci["name"].isin(tuned_on)], ("mcp", *REDS)),
            "ranks_as_in_paper": mean_ranks(uci, TABLE_1),
            "ranks_without_test_labels": mean_ranks(uci, WITHOUT_TEST_LABELS),
            "pairwise": pairwise(studies),
            "unusual_means": pd.concat({kind: unusual_means(table) for kind, table in by_set.items()}),
            "unusual_pairwise": unusual_pairwise(uci),
            "ap_error_by_set": set_means(by_variant(uci, "ap_error", EVERY_VARIANT)),
        } | {f"ap_{kind}_by_set": table for kind, table in by_set.items()}
        if "iterations" in studies:
            tables["iteration_cap"] = cost_of_the_iteration_cap(uci, studies["iterations"])
    if "logits" in studies:
        for metric in ("ap_error", "aupr_error"):
            tables[f"logits_{metric}"] = set_means(by_variant(studies["logits"], metric, EVERY_VARIANT))
        tables["logits_means"] = means(studies["logits"], EVERY_VARIANT)
    if "deep_ood" in studies:
        tables["deep_ood"] = set_means(unusual(studies["deep_ood"], "ood"))
    for study in ("extensions", *STOCHASTIC):
        if study in studies:
            tables[study] = means(studies[study], list(studies[study]["variant"].unique()))
    return tables
