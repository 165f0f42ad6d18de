"""The samples are what their README says, by a plain reading of the files."""

import pandas as pd
import pytest

from sample_data import FOLDER, SAMPLES

TABLES = {sample.key: pd.read_csv(sample.path, low_memory=False) for sample in SAMPLES}


def right(table):
    if "true_risk" in table:
        return (table["probability_bad"] > 0.5) == (table["true_risk"] == "bad")
    return table.filter(regex="^(proba|logit)_").idxmax(axis=1).str.split("_").str[1] == table["label"]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample.key)
def test_the_readme_gives_each_samples_size_and_accuracy(sample):
    table = TABLES[sample.key]
    regular = table[table["row_type"] == "regular"] if "row_type" in table else table
    readme = (FOLDER / "README.md").read_text(encoding="utf-8").splitlines()
    line = next(line for line in readme if line.startswith(f"| `{sample.path.name}`"))
    assert f"| {len(regular):,}," in line
    assert f"| {right(regular).mean():.1%} |" in line
    assert table.iloc[:, 0].is_unique


def test_the_default_has_two_kinds_each_of_ood_and_adversarial_rows():
    table = TABLES[SAMPLES[0].key]
    assert table.groupby("row_type")["origin"].nunique().to_dict() == {
        "adversarial": 2,
        "ood": 2,
        "regular": 0,
    }
    assert not right(table[table["row_type"] == "adversarial"]).any()
    assert table.loc[table["row_type"] == "ood", "label"].isna().all()
