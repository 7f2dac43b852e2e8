"""A signal that is a finite sum of tones."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Complexes, Floats, Ints

_BLOCK = 1 << 18


class Tones:
    """Σ weight · exp(i·steps·phase) for each row of weights. Values are remembered."""

    def __init__(self, phases: Floats, weights: Floats) -> None:
        self._phases, self._weights = phases, weights
        self._known = np.zeros(0, dtype=np.int64), np.zeros((len(weights), 0), dtype=np.complex128)

    def __call__(self, steps: Ints) -> Complexes:
        known, values = self._known
        new = np.setdiff1d(steps, known)
        if len(new):
            places = np.searchsorted(known, new)
            values = np.insert(values, places, self._evaluate(new), axis=1)
            known = np.insert(known, places, new)
            self._known = known, values
        return values[:, np.searchsorted(known, steps)]

    def _evaluate(self, steps: Ints) -> Complexes:
        values = np.empty((len(self._weights), len(steps)), dtype=np.complex128)
        width = max(1, _BLOCK // len(self._phases))
        for first in range(0, len(steps), width):
            waves = np.exp(1j * np.outer(steps[first : first + width], self._phases))
            # No BLAS here: its rounding depends on how many step counts come at once.
            for row, weights in zip(values, self._weights, strict=True):
                row[first : first + width] = (waves * weights).sum(axis=1)
        return values
