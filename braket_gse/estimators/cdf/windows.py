"""Peaks K(y) = Σ k_j·cos(jy), over odd j, with K(0) = 1, and proven bounds on them.

K(π − y) = −K(y): a level half a turn away counts against a peak, never for it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.filters import bessel_window
from braket_gse.estimators.cdf.series import far_field, grid_values, odd_harmonics, variation

FIRST_SIDELOBE = 0.0472
"""Of (sin u / u)², rounded up."""
FEJER_REACH = 5.0
"""Degree times the angle at which Fejér's peak has fallen to about that height."""


@dataclass(frozen=True, eq=False)
class FejerMix:
    """A mixture of cos y·(2 sin(Dy/2) / (D sin y))², for even degrees D.

    Mixing octaves spreads the terms as the draws are spread, so that the variance is near one.
    """

    degrees: Floats
    parts: Floats

    def terms(self) -> Floats:
        terms = np.zeros(int(self.degrees.max()) // 2)
        for degree, part in zip(self.degrees, self.parts, strict=True):
            count = int(degree) // 2
            terms[:count] += part * 4 / degree * (1 - odd_harmonics(count) / degree)
        return terms

    def least_within(self, angle: float) -> float:
        """K is at least this for |y| ≤ angle ≤ π."""
        if angle > math.pi / 2:
            envelope = (2 / (self.degrees * max(math.sin(angle), 1e-30))) ** 2
            return math.cos(angle) * float(self.parts @ np.minimum(envelope, 1.0))
        lobe = np.sinc(np.minimum(self.degrees * angle / (2 * np.pi), 1.0)) ** 2
        return math.cos(angle) * float(self.parts @ lobe)

    def most_beyond(self, angles: Floats) -> Floats:
        """K is at most this for angle ≤ |y| ≤ π, since cos y ≤ (sin y / y)² up to π/2."""
        halves = np.outer(np.maximum(angles, 1e-30), self.degrees / 2)
        lobe = np.sinc(np.minimum(halves / np.pi, 1.0)) ** 2
        most: Floats = np.maximum(lobe, np.minimum(FIRST_SIDELOBE, halves**-2)) @ self.parts
        return most


@dataclass(frozen=True, eq=False)
class Peak:
    """K ≤ 1 everywhere, and K ≤ leak for reach ≤ |y| ≤ π."""

    terms: Floats
    reach: float
    leak: float

    def weight(self, response: float) -> float:
        """The least weight within `reach` that gives this response."""
        return max(0.0, (response - self.leak) / (1 - self.leak))


def fejer_peak(degree: int) -> Peak:
    window, reach = FejerMix(np.array([float(degree)]), np.ones(1)), FEJER_REACH / degree
    return Peak(window.terms(), reach, float(window.most_beyond(np.array([reach]))[0]))


def kaiser_peak(degree: int, shape: float, reach: float) -> Peak:
    terms = bessel_window(shape, odd_harmonics(degree // 2) / degree)
    terms /= terms.sum()
    reach = min(reach, math.pi / 2)
    tolerance = 0.1 / math.cosh(shape) + 1e-4
    far, tail = far_field(variation(terms), tolerance, reach)
    values, slack = grid_values(terms, reach, far, tolerance / 20)
    # Within `reach` of π, K is minus the main lobe, which must not dip far below zero.
    lobe, lobe_slack = grid_values(terms, 0.0, reach, tolerance / 20)
    leak = max(np.abs(values.real).max() + slack, lobe_slack - lobe.real.min(), tail)
    return Peak(terms, reach, float(leak))
