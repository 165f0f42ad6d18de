"""Axes that give room where the values crowd: log-odds for probabilities, and logarithms for variances."""

from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from scipy.special import expit, logit

from red_core._utils.arrays import Floats

_PROBABILITY_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999, 0.9999, 0.99999, 0.999999)
_CLOSEST_TO_END = 1e-7
_MOST_DECADES = 12


@dataclass(frozen=True)
class Scale:
    """Maps values to positions from `low` to `high` on a linear axis, whose ticks name the values."""

    kind: Literal["linear", "log", "logit"]
    low: float
    high: float

    @classmethod
    def for_scores(cls, scores: Floats) -> Self:
        """Log-odds, unless the scores leave [0, 1] as the published method's can."""
        return cls._spanning("logit" if ((scores >= 0) & (scores <= 1)).all() else "linear", scores)

    @classmethod
    def for_magnitudes(cls, values: Floats) -> Self:
        """Logarithmic where a long upper tail would crush the rest. Zeros then sit lowest."""
        positive = values[values > 0]
        if (values < 0).any() or not len(positive) or positive.max() < 10 * np.median(positive):
            return cls._spanning("linear", values)
        return cls._spanning("log", positive.clip(positive.max() / 10**_MOST_DECADES))

    @classmethod
    def _spanning(cls, kind: Literal["linear", "log", "logit"], values: Floats) -> Self:
        positions = cls(kind, -np.inf, np.inf).position(values if len(values) else np.array([0.5]))
        low, high = float(positions.min()), float(positions.max())
        spare = 0.0 if high > low else abs(low) / 10 or 0.5
        return cls(kind, low - spare, high + spare)

    def position(self, values: Floats) -> Floats:
        values = np.asarray(values, dtype=float)
        if self.kind == "logit":
            values = logit(values.clip(_CLOSEST_TO_END, 1 - _CLOSEST_TO_END))
        elif self.kind == "log":
            values = np.log10(values.clip(np.finfo(float).tiny))
        return values.clip(self.low, self.high)

    def value(self, positions: Floats) -> Floats:
        return {"logit": expit, "log": lambda x: 10**x, "linear": np.asarray}[self.kind](positions)

    def line_position(self, threshold: float) -> float:
        """A threshold beyond all the values is drawn just past them."""
        position = float(self.position(np.array(threshold)))
        nudge = 0.015 * (self.high - self.low)
        return position + nudge * ((position == self.high) - (position == self.low))

    def axis(self) -> dict[str, Any]:
        margin = 0.03 * (self.high - self.low)
        axis: dict[str, Any] = {"range": [self.low - margin, self.high + margin]}
        if self.kind == "linear":
            return axis | {"exponentformat": "e"}
        ticks = self._ticks()
        positions = logit(ticks) if self.kind == "logit" else np.log10(ticks)
        return axis | {"tickvals": positions.tolist(), "ticktext": [_tick_text(tick) for tick in ticks]}

    def _ticks(self) -> Floats:
        span = self.high - self.low
        if self.kind == "log":
            decades = 10.0 ** np.arange(np.floor(self.low), np.ceil(self.high) + 1, np.ceil(span / 6))
            return np.outer(decades, (1, 2, 5) if span < 2.2 else (1,)).ravel()
        if span < 2.5:
            digits = 1 - int(np.log10(np.diff(self.value(np.linspace(self.low, self.high, 5))).min() + 1e-12))
            return np.unique(self.value(np.linspace(self.low, self.high, 5)).round(digits)).clip(
                1e-9, 1 - 1e-9
            )
        if span > 14:  # the long labels at either end would touch
            return np.array(_PROBABILITY_TICKS[::2])
        return np.array(_PROBABILITY_TICKS + (0.03, 0.25, 0.75, 0.97, 0.997, 0.9997) * (span < 9))


def _tick_text(value: float) -> str:
    return f"{value:.8g}" if value >= 1e-4 else f"{value:.0e}".replace("e-0", "e-")
