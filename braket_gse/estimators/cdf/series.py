"""Sums over the odd harmonics 1, 3, 5, …, on grids, with proven bounds between grid points."""

from __future__ import annotations

import math

import numpy as np

from braket_gse.core.arrays import Complexes, Floats

ROUNDING = 1e-9
"""Far more than the transforms below lose on coefficients whose sizes sum to ten."""
SCAN_BLOCK = (1 << 19) - 1


def odd_harmonics(count: int) -> Floats:
    return np.arange(1.0, 2 * count, 2)


def harmonic_bins(degree: int) -> tuple[Floats, Floats]:
    """The middle and the size of each bin of odd harmonics. The first dozen stand alone."""
    total = degree // 2
    growth = 1.08 ** np.arange(math.ceil(math.log(total, 1.08)) + 1)
    edges = np.unique(np.concatenate([[0, total], np.minimum(np.floor(growth), total)]))
    return edges[1:] + edges[:-1], np.diff(edges)


def odd_series(terms: Floats | Complexes, start: float, spacing: float, count: int) -> Complexes:
    """Σ_k terms[k]·exp(i·(2k + 1)·y) at y = start + m·spacing, for m < count.

    Bluestein's chirp transform, in blocks of terms so that memory follows `count`.
    """
    size = 1 << (count + min(len(terms), max(count, 1 << 15)) - 1).bit_length()
    block = min(len(terms), size - count + 1)
    lags = np.arange(1.0 - block, count)
    spectrum = np.fft.fft(np.exp(-1j * spacing * lags**2), size)
    inner, points = np.arange(float(block)), np.arange(float(count))
    chirp = np.exp(1j * inner * (2 * start + spacing * inner))
    angles = start + spacing * points
    total = np.zeros(count, dtype=np.complex128)
    for first in range(0, len(terms), block):
        part = terms[first : first + block]
        folded = np.fft.ifft(np.fft.fft(part * chirp[: len(part)], size) * spectrum)
        total += folded[block - 1 : block - 1 + count] * np.exp(1j * (2 * first + 1) * angles)
    return total * np.exp(1j * spacing * points**2)


def first_crossing(
    terms: Complexes, start: float, spacing: float, count: int, level: float
) -> float | None:
    """The m, interpolated, at which the real part of `odd_series` first reaches `level`."""
    for first in range(0, max(1, count - 1), SCAN_BLOCK):
        points = min(SCAN_BLOCK + 1, count - first)
        excess = odd_series(terms, start + first * spacing, spacing, points).real - level
        place = int(np.argmax(excess >= 0))
        if excess[place] >= 0:
            back = excess[place] / (excess[place] - excess[place - 1]) if place else 0.0
            return first + place - min(float(back), 0.999)
    return None


def curvature(terms: Floats) -> float:
    """A bound on the second derivative. A chord of length h is off by at most h²/8 times it."""
    return float(np.abs(terms) @ odd_harmonics(len(terms)) ** 2)


def grid_values(
    terms: Floats, start: float, stop: float, tolerance: float
) -> tuple[Complexes, float]:
    """The series from `start` to `stop`, and a bound on its distance from the chords."""
    bend = curvature(terms)
    cells = min(max(1, math.ceil((stop - start) * math.sqrt(bend / 8 / tolerance))), 1 << 20)
    spacing = (stop - start) / cells
    return odd_series(terms, start, spacing, cells + 1), spacing**2 * bend / 8 + ROUNDING


def far_field(variation: float, tolerance: float, start: float) -> tuple[float, float]:
    """An angle in [start, π/2], and a bound on a series' size from there to π/2.

    Summation by parts bounds a sine or cosine series by V/(2 sin y), where V is the total
    variation of its coefficients, from zero to zero. So the grid need not grow with the degree.
    """
    if variation >= 2 * tolerance:
        return math.pi / 2, 0.0
    angle = max(start, math.asin(variation / 2 / tolerance))
    return angle, variation / 2 / math.sin(angle)


def variation(terms: Floats, last: float = 0.0) -> float:
    """Total variation of 0, terms…, last, and then of a monotone fall to zero."""
    return float(np.abs(np.diff(terms, prepend=0.0, append=last)).sum()) + abs(last)
