"""The best sum of damped levels whose lowest has a given energy and about the promised weight.

For one ground energy and one damping rate, the signal is linear in the weights of a grid of
levels. Non-negative least squares leaves few of them, and has no local minimum. So the misfit is
the least over every number and choice of other levels, and no model needs to be selected.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from braket_gse.core.arrays import Complexes, Floats
from braket_gse.estimators.fit.allowances import MOST_LEVELS, READOUT_OFFSET, Fading
from braket_gse.estimators.fit.readings import Readings

# Levels just above the ground level or its gap, in units of one over the longest time.
_NEAR = np.array([0, 0.4, 0.8, 1.3, 2, 2.7, 3.5, 4.3, 5.2, 6.2, 7.3, 8.5, 10])
_SPACING = 0.75
_TOTAL_WEIGHT_ERROR = 0.02
_DRIFT = 0.1
_GROUND_TERMS, _OFFSET_TERMS = 4, 2
_TERMS = _GROUND_TERMS + _OFFSET_TERMS


class Curve(NamedTuple):
    """A fitted signal. The first level is the ground level."""

    energies: Floats
    weights: Floats
    lasts: Floats
    """For each level, the time up to which the fit follows it."""
    rate: float
    bend: Complexes
    """A polynomial in time, added to the ground level's weight: its own phase and damping."""

    def at(self, times: Floats) -> Complexes:
        waves = np.exp(-np.outer(times, self.rate + 1j * self.energies))
        waves *= times[:, None] <= self.lasts
        return np.asarray(waves @ self.weights + waves[:, 0] * np.polyval(self.bend, times))


class Model:
    """Energies are counted from `centre`, as in the readings.

    `blur` is how far the ground level may lie from the energy that is tried. With `promised` off,
    any level may have any weight.
    """

    def __init__(
        self,
        rows: Readings,
        centre: float,
        fading: Fading,
        *,
        blur: float = 0.0,
        promised: bool = True,
    ) -> None:
        search, times = fading.search, rows.times
        self._rows, self._gain, self._promised = rows, search.gain, promised
        self._share = fading.share * promised
        self.longest = longest = float(times.max())
        count = min(max(math.ceil(fading.width * longest / _SPACING), 8), MOST_LEVELS)
        self._far = np.linspace(search.levels[0], search.levels[1], count + 1) - centre
        self._near = fading.gap + _NEAR / longest if promised else (_NEAR - 5) / longest
        self._resolved_time = fading.resolved_time
        resolved = times <= fading.resolved_time
        missed = np.where(resolved, (times * fading.width / count) ** 2 / 12, 1.0)
        amplitude = search.gain * fading.level * search.overlap
        ground = amplitude * np.exp(-fading.rate * times)
        scatter = fading.scatter(times) ** 2 + (missed * fading.others(times)) ** 2
        unsteady = _DRIFT * (1 - fading.left(times)) * rows.means
        curved = ground * (2 * blur * times) ** 2 / 2
        self.errors = np.sqrt(rows.variances + scatter / rows.depths + unsteady**2 + curved**2)
        self._turn = np.exp(-1j * rows.phases) / self.errors
        self._near_turns = np.exp(-1j * np.outer(times, self._near))
        far_waves = self._turn[:, None] * np.exp(-1j * np.outer(times, self._far))
        self._far_waves = far_waves.real * resolved[:, None]
        own_rate = 0.25 * fading.rate + 0.1 * (blur > 0) / longest
        self._bends = amplitude * np.array(
            [
                [0, 0, 1j * fading.phase],
                [0, 1j * math.hypot(fading.shift, blur), 0],
                [0, own_rate, 0],
                [0.1 * fading.rate**2, 0, 0],
            ]
        )
        self._bent = np.vander(times, 3) @ self._bends.T
        growing = -np.expm1(-fading.rate * times)
        offsets = READOUT_OFFSET * rows.offsets / self.errors
        self._offsets = np.column_stack([offsets, offsets * growing])
        self._target = np.concatenate(
            [rows.means / self.errors, np.zeros(_TERMS), [1 / _TOTAL_WEIGHT_ERROR]]
        )

    def misfit(self, energy: float, rate: float) -> float:
        """χ², with the squares of the allowances that were used."""
        return self._solve(energy, rate)[0]

    def misfit_of_nothing(self) -> float:
        """χ² of a signal that is only an offset."""
        columns = np.vstack([self._offsets, np.eye(_OFFSET_TERMS)])
        target = self._target[: len(columns)]
        return float(np.sum((target - columns @ np.linalg.lstsq(columns, target)[0]) ** 2))

    def curve(self, energy: float, rate: float) -> tuple[Curve, float]:
        """The fitted signal, and the offset of the readout."""
        _, solution, others = self._solve(energy, rate)
        mixed, free = self._gain * solution[: len(others) + 1], solution[len(others) + 1 : -1]
        terms = free[:_TERMS] - free[_TERMS:]
        weights = (1 - self._share) * mixed
        weights[0] += self._share * mixed.sum()
        lasts = np.full(len(weights), self._resolved_time)
        lasts[: len(_NEAR) + 1] = np.inf
        used = (weights > 0) | (np.arange(len(weights)) == 0)
        energies, bend = np.append(energy, others), terms[:_GROUND_TERMS] @ self._bends
        offset = READOUT_OFFSET * float(terms[_GROUND_TERMS])
        return Curve(energies[used], weights[used], lasts[used], rate, bend), offset

    def _solve(self, energy: float, rate: float) -> tuple[float, Floats, Floats]:
        """Each column is the ground level at its least share, with the rest on one other level."""
        times = self._rows.times
        first = int(np.searchsorted(self._far, energy + self._near[-1])) * self._promised
        envelope = np.exp(-rate * times)[:, None]
        ground = (self._turn * np.exp(-1j * energy * times))[:, None] * envelope
        others = np.hstack(
            [(ground * self._near_turns).real, self._far_waves[:, first:] * envelope]
        )
        rows, levels = len(times), others.shape[1] + 1
        matrix = np.zeros((len(self._target), levels + 2 * _TERMS + 1))
        matrix[:rows, :1] = self._gain * ground.real
        matrix[:rows, 1:levels] = self._gain * (
            self._share * ground.real + (1 - self._share) * others
        )
        terms = matrix[:-1, levels : levels + _TERMS]
        terms[:rows] = np.hstack([(ground * self._bent).real, self._offsets])
        terms[rows:] = np.eye(_TERMS)
        # An allowance has either sign, and the weights with a slack add up to one.
        matrix[:-1, levels + _TERMS : -1] = -terms
        matrix[-1, :levels] = matrix[-1, -1] = 1 / _TOTAL_WEIGHT_ERROR
        solution, norm = nnls(matrix, self._target, maxiter=30 * matrix.shape[1])
        return float(norm**2), solution, np.concatenate([energy + self._near, self._far[first:]])
