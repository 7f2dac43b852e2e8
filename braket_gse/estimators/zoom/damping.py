"""A guess at the damping. It steers depths and stakes, and no bracket rests on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from braket_gse.arrays import Floats, Ints

_RATES = np.append(0.0, 2.0 ** (np.arange(-160, 5) / 4))
_SIGNIFICANT = 6.0


class Damping(NamedTuple):
    """A calibration shot of n steps is expected to have mean level · exp(−rate · n)."""

    level: float
    rate: float = 0.0

    @staticmethod
    def assumed(gain: float) -> Damping:
        """What is taken for a noisy device until it has been measured."""
        return Damping(0.9 * gain)

    def at(self, steps: int) -> float:
        return float(self.level * np.exp(-self.rate * steps))


class DampingFit:
    """Weighted least squares on a ladder of rates, so that equal guesses share their designs."""

    def __init__(self, gain: float) -> None:
        self._gain = gain
        self._products = np.zeros(len(_RATES))
        self._squares = np.zeros(len(_RATES))
        self.best = Damping.assumed(gain)

    def add(self, steps: Ints, means: Floats, shots: int) -> None:
        decays = np.exp(-np.minimum(np.outer(_RATES, steps), 200))
        self._products += shots * decays @ means
        self._squares += shots * (decays**2).sum(axis=1)
        levels = np.clip(self._products / self._squares, 0, self._gain)
        explained = levels * (2 * self._products - levels * self._squares)
        explained[0] += _SIGNIFICANT
        best = int(explained.argmax())
        self.best = Damping(max(round(float(levels[best]), 2), 0.01), float(_RATES[best]))
