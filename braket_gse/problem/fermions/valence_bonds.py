"""Singlet pairs, for electrons that repulsion pins to their sites.

There a restricted mean field lies far too high, and an unrestricted one overlaps little.
"""

from __future__ import annotations

from itertools import combinations

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.problem.fermions.integrals import Integrals
from braket_gse.problem.fermions.mean_field import from_filling

MOST_PAIRS = 8
_MOST_DETERMINANTS = 256


def _pair_matrices(integrals: Integrals, filling: Floats) -> tuple[Ints, Floats]:
    """The half-full orbitals, and H for the singlet of each two, relative to their triplet.

    Its states are one electron on each orbital, both on the first, and both on the second.
    """
    single = np.flatnonzero(filling.sum(axis=0) == 1)
    block = np.ix_(single, single)
    fock = from_filling(integrals, filling).fock.mean(axis=0)[block]
    direct, exchange = (m[block] for m in integrals.opposite_spin.between_orbitals(len(filling[0])))
    levels, own = fock.diagonal(), direct.diagonal()
    onto_first = levels[:, None] - levels + (own[:, None] + own) / 2 - direct + exchange
    hop = np.sqrt(2) * fock
    rows = [[2 * exchange, hop, hop], [hop, onto_first, exchange], [hop, exchange, onto_first.T]]
    return single, np.array(rows).transpose(2, 3, 0, 1)


def _binding(matrices: Floats) -> Floats:
    """How far each singlet lies below its triplet."""
    binding = -np.linalg.eigvalsh(matrices)[:, :, 0].astype(np.float64)
    np.fill_diagonal(binding, 0)
    return binding


def alternating(integrals: Integrals, filling: Floats) -> Floats:
    """The same charges, with opposite spins where two orbitals would bind as a singlet."""
    single, matrices = _pair_matrices(integrals, filling)
    ups = int(filling[0, single].sum())
    if ups in (0, len(single)):
        return filling
    binding = _binding(matrices)
    # The weak uniform pull joins up the patterns of bonds that hardly feel each other.
    lean = np.linalg.eigh(binding + 1e-9 * np.abs(binding).max())[1][:, 0]
    spins = [np.argsort(np.argsort(side * lean, kind="stable")) < ups for side in (1, -1)]
    up = max(spins, key=lambda row: round(float(row @ binding @ ~row), 9))
    turned = filling.copy()
    turned[:, single] = up, ~up
    return turned


def singlet_pairs(
    integrals: Integrals, filling: Floats, modes: tuple[Ints, Ints]
) -> dict[int, float] | None:
    """Amplitudes by mask of occupied modes, or None if nothing binds or the sum would be long."""
    from scipy.optimize import linear_sum_assignment

    single, matrices = _pair_matrices(integrals, filling)
    ups, downs = (np.flatnonzero(row[single]) for row in filling)
    binding = _binding(matrices)[np.ix_(ups, downs)]
    matched = zip(*linear_sum_assignment(binding, maximize=True), strict=True)
    pairs = [(ups[a], downs[b]) for a, b in matched if binding[a, b] > 0]
    if not 0 < len(pairs) <= MOST_PAIRS:
        return None
    unpaired = filling.copy()
    unpaired[:, single[np.ravel(pairs)]] = 0
    terms = [(np.array(modes)[unpaired == 1].tolist(), 1.0)]
    up, down = (spin[single].tolist() for spin in modes)
    for a, b in pairs:
        shared, first, second = np.linalg.eigh(matrices[a, b])[1][:, 0]
        choices = [(a, b, shared / 2**0.5), (b, a, shared / 2**0.5), (a, a, first), (b, b, second)]
        terms = [
            ([*created, up[i], down[j]], size * factor)
            for created, size in terms
            for i, j, factor in choices
        ]
        terms = sorted(terms, key=lambda term: -abs(term[1]))[:_MOST_DETERMINANTS]
    norm = np.linalg.norm([size for _, size in terms])
    return {
        sum(1 << mode for mode in created): float(size / norm)
        * (-1) ** sum(a > b for a, b in combinations(created, 2))
        for created, size in terms
        if abs(size) > 1e-12
    }
