"""Each public name has an example, and every example runs."""

import doctest
import inspect
from functools import cached_property
from pkgutil import resolve_name

import pandas as pd
import pytest

import red_core
from red_core.review.plots import Plots
from tests.synthetic import make_review, make_table
from tests.test_public_interface import ADDED, RELEASED

PROPERTIES = (property, cached_property)
METHODS = {
    f"{kind.__name__}.{name}": member
    for kind in (red_core.Review, red_core.Decision, red_core.Predictions, Plots)
    for name, member in vars(kind).items()
    if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, PROPERTIES))
}
PUBLIC = {
    **{name: getattr(red_core, name) for name in red_core.__all__},
    **{name.split(":")[1]: resolve_name(f"red_core{name}") for name in [*RELEASED, *ADDED]},
    **METHODS,
}


@pytest.mark.parametrize("name", PUBLIC)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_table().to_csv("predictions.csv", index=False)
    review, text = make_review(), inspect.getdoc(PUBLIC[name])
    names = PUBLIC | {"pd": pd, "review": review, "decision": review.decide()}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    assert example.examples
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed
