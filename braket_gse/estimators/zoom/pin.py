"""Under a promised gap one level is left in the bracket, and nearly one depth at a time pins it."""

from __future__ import annotations

import math

import numpy as np

from braket_gse.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom import design
from braket_gse.estimators.zoom.guide import Guide
from braket_gse.estimators.zoom.kernel import Kernel
from braket_gse.estimators.zoom.ledger import Ledger

_TILTS = np.arange(8) * np.pi / 8
_DEPTHS_PER_OCTAVE = 3


def narrow(steps: float, tilt: float) -> Kernel:
    """Steps within a quarter of the given ones: spread enough to average out the far levels."""
    return Kernel(2, max(round(steps / 4), 1), max(round(steps * 3 / 4), 1), tilt)


def best_kernel(search: Search, ledger: Ledger, guide: Guide, centre: float) -> Kernel:
    """The depth and phase that are expected to win the most against the candidates, per step."""
    radius = search.precision - design.blur(search) / 2
    cells, least_weights = ledger.standing()
    ends = np.array([1 / (ledger.upper - ledger.lower), 3.5 / radius]) / search.step
    first, last = np.log2(np.maximum(ends, 1)) * _DEPTHS_PER_OCTAVE
    depths = 2 ** (np.arange(math.floor(first), last + 1) / _DEPTHS_PER_OCTAVE)
    times = search.step * depths[:, None, None]

    def responses(levels: Floats) -> Floats:
        waves = np.exp(1j * times * (levels - centre)) * np.exp(1j * _TILTS)[:, None]
        fading: Floats = np.exp(-((times * (levels - centre)) ** 2) / 192)
        return waves.real * fading

    levels, rivals, wrong = guide.rivals(cells)
    expected = responses(levels) @ rivals.T
    claimed = [responses(cells + shift) for shift in {-search.below, search.above}]
    least, most = np.min(claimed, axis=0), np.max(claimed, axis=0)
    nearest = np.clip(
        expected, np.minimum(least, least_weights * least), np.maximum(most, least_weights * most)
    )
    gains = ((expected - nearest) ** 2 / (1.01 - nearest**2)) @ wrong / depths[:, None]
    depth, tilt = np.unravel_index(gains.argmax(), gains.shape)
    return narrow(depths[depth], float(_TILTS[tilt]))
