"""The paper's SVGP baseline: RED without its two ideas."""

import numpy as np

from red_core._utils.arrays import Floats
from red_core.detectors._baselines.inputs import features
from red_core.detectors._protocol import Cases
from red_core.detectors._published import PublishedDetector


class DirectGp(PublishedDetector):
    """The same sparse GP, but with no output kernel, and on correctness itself in place of the residual."""

    def _kernel_columns(self, cases: Cases) -> list[Floats]:
        return [features(cases)]

    def _prior_mean(self, cases: Cases) -> Floats:
        return np.zeros(len(cases))
