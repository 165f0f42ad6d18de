import numpy as np
import pandas as pd
import pytest

from red_core._classifiers.synthetic import noise_rows


def test_noise_keeps_each_numbers_scale_and_breaks_every_other_pattern():
    spend = np.linspace(100, 900, 100)
    features = pd.DataFrame({"spend": spend, "tax": spend / 5, "plan": ["basic"] * 95 + ["plus"] * 5})
    noise = noise_rows(
        features, {"spend": "number", "tax": "number", "plan": "category"}, 4000, np.random.default_rng(0)
    )
    assert noise["spend"].mean() == pytest.approx(500, rel=0.03)
    assert noise["spend"].std() == pytest.approx(spend.std(), rel=0.05)
    assert noise["spend"].corr(noise["tax"]) == pytest.approx(0, abs=0.05)
    assert (noise["plan"] == "plus").mean() == pytest.approx(0.5, abs=0.03)
