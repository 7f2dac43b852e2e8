"""Final stage under a promised gap: each round measures at about one evolution time."""

from __future__ import annotations

import math

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.zoom import design
from braket_gse.estimators.zoom.candidates import Candidates
from braket_gse.estimators.zoom.guide import Guide
from braket_gse.estimators.zoom.kernel import Kernel

# A round turns by at most this angle over the guess's mean error, so that the guess keeps one mode.
_TURN = 0.8
_TILTS = np.arange(8) * np.pi / 8
_DEPTHS_PER_OCTAVE = 3


def _spread(search: Search, steps: Floats) -> Floats:
    """How far draws stray from a depth: just enough to average out the levels beyond the gap."""
    return np.minimum(steps / 4, 30 / (search.step * (search.gap or math.inf)))


def best_kernel(search: Search, candidates: Candidates, guide: Guide) -> Kernel:
    """The depth and phase that are expected to win the most against the candidates, per step."""
    radius = search.precision - design.blur(search) / 2
    standing = candidates.standing()
    every = len(standing.middles) // 48 + 1
    cells, widths, lightest, heaviest = (column[every // 2 :: every] for column in standing)
    centre, error = guide.guess()
    ends = np.array([1 / (candidates.upper - candidates.lower), min(3.5 / radius, _TURN / error)])
    first, last = np.log2(np.maximum(ends / search.step, 1)) * _DEPTHS_PER_OCTAVE
    depths = 2 ** (np.arange(math.floor(min(first, last)), last + 1e-9) / _DEPTHS_PER_OCTAVE)
    spreads = _spread(search, depths)

    def responses(levels: Floats) -> Floats:
        y = search.step * (levels - centre)
        waves = np.exp(1j * np.outer(depths, y) - np.outer(spreads, y) ** 2 / 12)
        found: Floats = (waves[:, None] * np.exp(1j * _TILTS)[:, None]).real
        return found

    rivals = guide.rivals(cells)
    of_rivals = responses(rivals.levels)
    staked, likely = of_rivals @ rivals.staked.T, of_rivals @ rivals.likely.T
    claimed = [responses(cells + shift) for shift in {-search.below, search.above}]
    least, most = np.min(claimed, axis=0), np.max(claimed, axis=0)
    limit = np.clip(
        staked,
        np.minimum(lightest * least, heaviest * least),
        np.maximum(lightest * most, heaviest * most),
    )
    wins = (staked - limit) * (2 * likely - staked - limit) / (1.01 - limit**2)
    # Far candidates matter less: later, deeper rounds win against them in passing.
    urgency = rivals.chance * widths / np.sqrt(np.maximum(np.abs(cells - centre), radius))
    gains = wins @ urgency / depths[:, None]
    depth, tilt = np.unravel_index(gains.argmax(), gains.shape)
    width = max(round(spreads[depth]), 1)
    return Kernel(2, width, max(round(depths[depth]) - width, 1), float(_TILTS[tilt]))
