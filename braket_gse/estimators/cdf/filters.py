"""Smooth steps F(y) = ½ + Σ c_j·sin(jy), over odd j, and how far they are from the true step."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.series import (
    far_field,
    grid_values,
    harmonic_bins,
    odd_harmonics,
    variation,
)


@dataclass(frozen=True)
class Filter:
    """c_j = 2·w_j/(πj) for odd j below `degree`, which is even."""

    window: Literal["kaiser", "chebyshev"]
    degree: int
    shape: float
    """Kaiser's β, or d·δ for the mollifier of Lin and Tong."""

    def coefficients(self) -> Floats:
        harmonics = odd_harmonics(self.degree // 2)
        if self.window == "kaiser":
            return self.envelope(harmonics)
        return 2 / np.pi * _mollifier(self.degree, self.shape / self.degree) / harmonics

    def envelope(self, harmonics: Floats) -> Floats:
        """c_j at any j, without the others. For the mollifier, its limit at high degree."""
        order = int(self.window == "chebyshev")
        window = bessel_window(self.shape, harmonics / self.degree, order)
        return 2 / np.pi * window / harmonics

    def size(self) -> float:
        """About Σ c_j."""
        harmonics, counts = harmonic_bins(self.degree)
        return float(self.envelope(harmonics) @ counts)


def bessel_window(shape: float | Floats, places: Floats, order: int = 0) -> Floats:
    """I_n(shape·r) / (r^n·I_n(shape)), where r² = 1 − places² and n is the order."""
    top = np.square(shape) / 4
    argument = top * (1 - places**2)
    value, peak = np.ones_like(argument), np.ones_like(top)
    for k in range(8 + math.ceil(1.5 * np.max(shape)), 0, -1):
        value *= argument
        value /= k * (k + order)
        value += 1
        peak = 1 + peak * top / (k * (k + order))
    window: Floats = value / peak
    return window


def _mollifier(degree: int, width: float) -> Floats:
    """Odd Fourier coefficients of T_d(1 + 2(cos x − cos δ)/(1 + cos δ)), over the mean."""
    points = 1 << degree.bit_length()
    # The half-angle form keeps its digits where cos δ rounds to one.
    excess = np.sin(np.linspace(0, np.pi / 2, points + 1)) ** 2 - math.sin(width / 2) ** 2
    lobe = int(np.searchsorted(excess, 0.0))
    values = np.sqrt(np.abs(excess)) / math.cos(width / 2)
    values[:lobe] = np.cosh(2 * degree * np.arcsinh(values[:lobe]))
    values[lobe:] = np.cos(2 * degree * np.arcsin(np.minimum(values[lobe:], 1.0)))
    spectrum = np.fft.irfft(values)
    window: Floats = spectrum[1:degree:2] / spectrum[0]
    return window


class Ripple(NamedTuple):
    """F(−y) = 1 − F(y) = 1 − F(π − y), so two numbers bound F on both sides of the step."""

    short: float
    """F ≥ 1 − short on [δ, π − δ]."""
    over: float
    """−over ≤ F ≤ 1 + over everywhere."""


def ripple(coefficients: Floats, width: float, overlap: float) -> Ripple:
    """Proven for δ = `width`, and looser than the truth by at most a few per cent of `overlap`."""
    count = len(coefficients)
    missing = 2 / np.pi / odd_harmonics(count) - coefficients
    far, tail = far_field(variation(missing, 2 / np.pi / (2 * count + 1)), overlap / 100, width)
    edge, edge_slack = grid_values(coefficients, 0.0, width, overlap / 2000)
    plateau, slack = grid_values(coefficients, width, far, overlap / 2000)
    largest = max(np.abs(edge.imag).max() + edge_slack, np.abs(plateau.imag).max() + slack)
    return Ripple(
        short=max(0.5 - float(plateau.imag.min()) + slack, tail),
        over=max(float(largest) - 0.5, tail),
    )
