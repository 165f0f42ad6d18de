"""The records as Markdown tables. Each figure is a mean over seeds, then over data sets."""

from collections.abc import Callable, Iterator

import pandas as pd

from benchmarks.common.markdown import markdown

LOSS = -0.01
LARGE_UPLOAD = 1000
_DETECTORS = {"mcp": "Confidence", "recalibrated": "Recalibrated", "red": "RED"}
_TRAINING = {False: "alone", True: "with training rows"}
_VERDICTS = ("better", "tie", "worse")


def render(results: dict[str, pd.DataFrame], tuning: list[str]) -> str:
    makers: dict[str, Callable[[pd.DataFrame], dict[str, dict[str, str]]]] = {
        "well_trained": _well_trained,
        "exports": _exports,
        "text": _text,
        "later": _later,
        "withheld": _withheld,
    }
    tables = {
        study: pd.DataFrame(make(results[study].assign(tuned=results[study]["name"].isin(tuning)))).T.fillna(
            ""
        )
        for study, make in makers.items()
        if study in results
    }
    return "\n\n".join(f"## {study}\n\n{markdown(table)}" for study, table in tables.items())


def _by_set(records: pd.DataFrame) -> pd.DataFrame:
    return records.groupby("name").mean(numeric_only=True)


def _ap_error(records: pd.DataFrame) -> dict[str, str]:
    means = _by_set(records).mean()
    figures = {title: f"{means[key]:.3f}" for key, title in _DETECTORS.items()}
    return figures | {"Gain": f"{means['red'] - means['mcp']:+z.3f}"}


def _parts(records: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for (tuned, training), rows in records.groupby(["tuned", "training"]):
        yield f"{'Tuning' if tuned else 'Other'} sets, {_TRAINING[bool(training)]}", rows


def _verdicts(records: pd.DataFrame) -> str:
    return " / ".join(str((records["verdict"] == finding).sum()) for finding in _VERDICTS)


def _well_trained(records: pd.DataFrame) -> dict[str, dict[str, str]]:
    table = {}
    for title, rows in _parts(records):
        sets = _by_set(rows)
        gains = sets["red"] - sets["mcp"]
        table[title] = {
            "Sets": str(len(sets)),
            **_ap_error(rows),
            "Median gain": f"{gains.median():+z.3f}",
            "Gain, 1,000 rows or more": f"{gains[sets['rows'] >= LARGE_UPLOAD].mean():+z.3f}",
            "Sets that lose over 0.01": str((gains < LOSS).sum()),
            "Worst set": f"{gains.min():+z.3f}",
            "Verdicts: better / tie / worse": _verdicts(rows),
        }
    return table


def _exports(records: pd.DataFrame) -> dict[str, dict[str, str]]:
    table = {
        f"`{name}`{' (tuning)' * bool(rows['tuned'].any())}": {
            "Mistakes": f"{rows['mistakes'].iloc[0]:,}",
            **_ap_error(rows),
            "Worst seed": f"{(rows['red'] - rows['mcp']).min():+z.3f}",
            "Verdicts: better / tie / worse": _verdicts(rows),
        }
        for name, rows in records.groupby("name")
    }
    others = records[~records["tuned"]]
    return (
        table
        | ({"Mean, other files": _ap_error(others)} if len(others) else {})
        | {"Mean, all": _ap_error(records)}
    )


def _text(records: pd.DataFrame) -> dict[str, dict[str, str]]:
    return {
        f"`{name}`, {_TRAINING[bool(training)]}": _ap_error(rows)
        for (name, training), rows in records.groupby(["name", "training"])
    }


def _later(records: pd.DataFrame) -> dict[str, dict[str, str]]:
    return {
        f"`{name}`": {
            "Later rows": f"{rows['rows'].iloc[0]:,}",
            **_ap_error(rows),
            "Called OOD": f"{rows['called_ood'].mean():.1%}",
        }
        for name, rows in records.groupby("name")
    }


def _withheld(records: pd.DataFrame) -> dict[str, dict[str, str]]:
    signals = {
        "mcp": "Confidence",
        "cleanlab": "cleanlab",
        "variance": "`variance`",
        "ood_score": "`ood_score`",
    }
    return {
        title: {
            "Sets": str(len(sets := _by_set(rows))),
            **{words: f"{sets[key].mean():.3f}" for key, words in signals.items()},
            "Called OOD": f"{sets['called_ood'].mean():.0%}",
            "Called trusted": f"{sets['called_trusted'].mean():.0%}",
        }
        for title, rows in _parts(records)
    }
