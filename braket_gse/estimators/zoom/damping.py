"""A guess at the damping. It steers depths and stakes, and no bracket rests on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.estimators.base import Search

_RATES = np.append(0.0, 2.0 ** (np.arange(-160, 5) / 4))
_SIGNIFICANT = 6.0


class Damping(NamedTuple):
    """A calibration shot of n steps is expected to have mean level · exp(−rate · n)."""

    level: float
    rate: float = 0.0

    @staticmethod
    def assumed(search: Search) -> Damping:
        """What is expected before any calibration shot."""
        if not search.damped:
            return Damping(search.gain)
        return Damping(search.gain * search.fade_level, search.fade_rate)

    def at(self, steps: int) -> float:
        return float(self.level * np.exp(-self.rate * steps))


class DampingFit:
    """Weighted least squares on a ladder of rates, so that equal guesses share their designs."""

    def __init__(self, search: Search) -> None:
        self._gain = search.gain
        self._products = np.zeros(len(_RATES))
        self._squares = np.zeros(len(_RATES))
        self.best = Damping.assumed(search)
        self._expected_rate = int(np.abs(_RATES - self.best.rate).argmin())

    def add(self, steps: Ints, means: Floats, shots: int) -> None:
        decays = np.exp(-np.minimum(np.outer(_RATES, steps), 200))
        self._products += shots * decays @ means
        self._squares += shots * (decays**2).sum(axis=1)
        levels = np.clip(self._products / self._squares, 0, self._gain)
        explained = levels * (2 * self._products - levels * self._squares)
        explained[self._expected_rate] += _SIGNIFICANT
        best = int(explained.argmax())
        self.best = Damping(max(round(float(levels[best]), 2), 0.01), float(_RATES[best]))
