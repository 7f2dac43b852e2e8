"""An error bound from the absolute values of H's entries, by matrix–vector products alone."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.evolution.bounds import matrices
from braket_gse.evolution.bounds.strings import joined
from braket_gse.problem.exact.subspace import sector_basis
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Sector

_MOST_ENTRIES = 3e7
_ROUNDS = 10
_FEWEST_LAYERS = 8


def positive_norm(apply: Callable[[Floats], Floats], size: int) -> float:
    """At least the norm of a symmetric matrix M without negative entries.

    Any positive vector v gives max(Mv / v) as a bound, and a few products with M improve v.
    """
    vector, least = np.ones(size), np.inf
    for _ in range(_ROUNDS):
        image = apply(vector)
        least = min(least, float((image / vector).max()))
        if not least:
            break
        vector = image / least + 0.2 * vector
    return least


def absolute_polynomials(
    layers: tuple[PauliSum, ...], order: int, sector: Sector | None
) -> list[Floats]:
    """A second-order bound for H = D + O, with D the first layer if that is diagonal.

    Splitting D from O costs dt³·(‖[D, [D, O]]‖/24 + ‖[O, [O, D]]‖/12). The defect of O's own
    layers is at most |O|³/6 entry by entry, between two products of exponentials. Each of those is
    at most 1/(1 − |O|·dt/2), entry by entry too.
    """
    # With few layers, |O|³ forgets that most of a lattice's bonds commute.
    if order != 2 or len(layers) < _FEWEST_LAYERS:
        return []
    if not matrices.affordable(joined(layers), sector, _MOST_ENTRIES):
        return []
    states = sector_basis(layers[0].qubits, sector)
    diagonal, slack = np.zeros(len(states)), 0.0
    if not layers[0].x.any():
        first = matrices.restrict(layers[0], states)
        diagonal, slack, layers = first.matrix.diagonal(), first.leak, layers[1:]
    entries = matrices.summed([matrices.restrict(layer, states).absolute() for layer in layers])
    gaps = np.abs(diagonal[entries.rows] - diagonal[entries.columns])
    hops, once, twice = (replace(entries, values=entries.values * gaps**n).matrix for n in range(3))

    reach = positive_norm(hops.dot, len(states))
    split = positive_norm(twice.dot, len(states)) / 24
    split += positive_norm(lambda v: hops @ (once @ v) + once @ (hops @ v), len(states)) / 12
    # 1/(1 − x)² ≤ 1 + 2x + 13x² up to x = 0.62, where the bound has passed 2.
    inner = reach**3 / 6 * np.array([1, reach, 13 * reach**2 / 4])
    leak = matrices.LEAK_FACTOR * (entries.leak + slack)
    return [np.array([0, leak, 0, split + inner[0], *inner[1:]])]
