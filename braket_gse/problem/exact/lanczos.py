"""The lowest levels in which a vector has weight, by the Lanczos recurrence.

No Lanczos vector is kept. Rounding then makes copies of converged levels, but the copies share
the level's weight, so merging them gives the right answer.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError

FAINTEST_WEIGHT = 1e-12
"""A level with less weight than this counts as having none."""

DEGENERATE = 1e-10
"""Levels closer than this share of the Hamiltonian's norm count as one."""

_RESIDUAL = 1e-12
_MOST_ITERATIONS = 20_000


def lowest_levels(
    matrix: Any, vector: NDArray[Any], *, count: int, norm: float, faintest: float = FAINTEST_WEIGHT
) -> tuple[Floats, Floats]:
    """(energies, weights) of the `count` lowest levels with weight, or of all if they are fewer."""
    previous, current = np.zeros_like(vector), vector / np.linalg.norm(vector)
    alphas: list[float] = []
    betas = [0.0]
    next_look = 20
    while len(alphas) < _MOST_ITERATIONS:
        following = matrix @ current
        following -= betas[-1] * previous
        alphas.append(float(np.vdot(current, following).real))
        following -= alphas[-1] * current
        betas.append(float(np.linalg.norm(following)))
        if betas[-1] <= _RESIDUAL * norm or len(alphas) == next_look:
            next_look += max(10, next_look // 10)
            if (levels := _converged(alphas, betas, count, norm, faintest)) is not None:
                return levels
        previous, current = current, following / betas[-1]
    raise InputError(
        f"The lowest levels lie too close together to be told apart in {_MOST_ITERATIONS:,} "
        "Lanczos iterations. Choose a smaller problem, or do without the exact levels."
    )


def _converged(
    alphas: list[float], betas: list[float], count: int, norm: float, faintest: float
) -> tuple[Floats, Floats] | None:
    from scipy.linalg import eigh_tridiagonal

    looked_at = 16
    while True:
        looked_at = min(4 * looked_at, len(alphas))
        nodes, modes = eigh_tridiagonal(
            np.array(alphas), np.array(betas[1:-1]), select="i", select_range=(0, looked_at - 1)
        )
        firsts = level_starts(nodes, norm)
        weights = np.add.reduceat(modes[0] ** 2, firsts)
        # The last level looked at may go on among the nodes that were not.
        complete = len(firsts) - (looked_at < len(alphas))
        chosen = np.flatnonzero(weights[:complete] > faintest)[:count]
        if len(chosen) == count or looked_at == len(alphas):
            break
    # Copies of a level can mix freely, so two of them always hold one without a residual.
    copied = np.diff(firsts, append=len(nodes)) > 1
    residuals = np.where(copied, 0.0, betas[-1] * np.abs(modes[-1, firsts]))
    if residuals[chosen].max() > _RESIDUAL * norm:
        return None
    energies = np.add.reduceat(nodes * modes[0] ** 2, firsts)[chosen] / weights[chosen]
    return energies, weights[chosen]


def level_starts(energies: Floats, norm: float) -> NDArray[np.intp]:
    """Where each run of degenerate values begins in sorted `energies`."""
    return np.flatnonzero(np.diff(energies, prepend=-np.inf) > DEGENERATE * norm)
