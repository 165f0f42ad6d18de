"""Which methods run on which data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from benchmarks.common.datasets import suite_names, uci_index
from benchmarks.common.runner import Record
from benchmarks.common.trials import OOD_FILES, Trial, load_deep_trial, load_trial
from benchmarks.paper.caps import Caps
from red_core.detectors._baselines.inputs import logits

PAPER_BASELINES = ("mcp", "trust_score", "confidnet", "introspection_net", "entropy", "dngo", "svgp")
ADDED_BASELINES = ("blr_residual", "margin", "doctor", "max_logit")
STOCHASTIC = ("dropout", "flipout")

LOGIT_FILES = (
    "cifar10_vgg19_bn",
    "cifar10_wide_resnet",
    "cifar10_resnet20",
    "cifar10_densenet121",
    "cifar100_vgg19_bn",
    "cifar100_resnet20",
    "agnews_gpt2",
    "pathmnist_resnet50",
)


@dataclass(frozen=True)
class Study:
    """`classifier` and `regime` are those of `load_trial`. The classifier "deep" stands for a logit file."""

    names: Callable[[Path], list[str]]
    methods: tuple[str, ...]
    classifier: str = "mlp"
    regime: str = "paper"
    all_starts: bool = False
    with_unusual_rows: bool = False


def _uci_names(data: Path) -> list[str]:
    return list(uci_index(data).index)


STUDIES = {
    "uci": Study(
        _uci_names,
        (*PAPER_BASELINES, *ADDED_BASELINES, "red", "stacked"),
        all_starts=True,
        with_unusual_rows=True,
    ),
    "logits": Study(
        lambda data: list(LOGIT_FILES), (*PAPER_BASELINES, "red", "stacked"), "deep", all_starts=True
    ),
    "deep_ood": Study(
        lambda data: list(OOD_FILES),
        ("mcp", "red", "stacked"),
        "deep",
        all_starts=True,
        with_unusual_rows=True,
    ),
    "extensions": Study(
        suite_names,
        ("mcp", "trust_score", "red", "red_soft", "red_on_trust_score"),
        regime="heldout",
    ),
    "dropout": Study(_uci_names, ("mcp", "entropy", "red", "stacked"), "dropout"),
    "flipout": Study(_uci_names, ("mcp", "entropy", "red", "stacked"), "flipout"),
    "iterations": Study(
        lambda data: _uci_names(data)[:54:6],
        ("red_uncapped",),
        with_unusual_rows=True,
    ),
}


def tasks_of(study: str, data: Path, caps: Caps) -> list[Record]:
    """Seed by seed over all sets, so that a partial run is usable."""
    plan = STUDIES[study]
    seeds = {"uci": caps.seeds} | dict.fromkeys(STOCHASTIC, caps.stochastic_seeds)
    return [
        {"study": study, "name": name, "seed": seed, "method": method}
        for seed in range(seeds.get(study, caps.other_seeds))
        for name in plan.names(data)[:: caps.stride if plan.classifier in STOCHASTIC else 1]
        for method in plan.methods
    ]


@lru_cache(maxsize=1)
def trial_of(study: str, data: Path, name: str, seed: int, max_rows: int) -> Trial:
    plan = STUDIES[study]
    if plan.classifier != "deep":
        return load_trial(data, name, seed, plan.regime, plan.classifier, max_rows)
    trial = load_deep_trial(data, name, seed, max_rows)
    fit, test, ood = (replace(cases, features=logits(cases)) for cases in (trial.fit, trial.test, trial.ood))
    return replace(trial, fit=fit, test=test, ood=ood)
