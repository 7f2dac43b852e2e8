"""How far a simulator's exact means lie from the damping model. No estimator sees them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.shots import Kind, Request, run_starts

_DAMPINGS = np.linspace(0, 1, 2001)
RESOLUTION = 0.5 / (len(_DAMPINGS) - 1)
"""A deviation may come out too large by this much."""


class Means(NamedTuple):
    """Of each shot of a request."""

    request: Request
    noisy: Floats
    noiseless: Floats


def largest_deviation(parts: Iterable[Means]) -> float:
    """Over the circuits, from one damping for each depth.

    That is the one that the depth's calibration circuits show, or else the best one in [0, 1].
    """
    depths: dict[int, list[tuple[Kind, float, float]]] = defaultdict(list)
    for (kind, steps, _), (noisy, noiseless) in _symmetrised(parts).items():
        depths[steps].append((kind, noisy, noiseless))
    largest = 0.0
    for circuits in depths.values():
        kinds, noisy, noiseless = map(np.array, zip(*circuits, strict=True))
        distances = np.abs(noisy - np.outer(_DAMPINGS, noiseless))
        twins = kinds == Kind.CALIBRATION
        best = (distances[:, twins] if twins.any() else distances).max(axis=1).argmin()
        largest = max(largest, float(distances[best].max()))
    return largest


def _symmetrised(parts: Iterable[Means]) -> dict[tuple[Kind, int, complex], Floats]:
    """Half the difference of the means at φ and φ + π, which is all that an estimator reads."""
    sums: dict[tuple[Kind, int, complex], Floats] = defaultdict(lambda: np.zeros(3))
    for request, noisy, noiseless in parts:
        starts = run_starts(request.steps, request.phases)
        totals = np.add.reduceat([noisy, noiseless, np.ones(len(request))], starts, axis=1).T
        turns = np.exp(1j * request.phases[starts]).round(7).tolist()
        for steps, turn, total in zip(request.steps[starts].tolist(), turns, totals, strict=True):
            sums[request.kind, steps, turn] += total
    means = {circuit: total[:2] / total[2] for circuit, total in sums.items()}
    return {
        (kind, steps, turn): (mean - means[kind, steps, -turn]) / 2
        for (kind, steps, turn), mean in means.items()
        if (kind, steps, -turn) in means
    }
