"""The determinant of lowest energy in the orbitals as they are."""

from __future__ import annotations

from itertools import combinations
from math import comb

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.problem.fermions.integrals import Integrals

_EXHAUSTIVE = 2**20
_DESCENT_WORK = 2**24
_TIE = 1e-9


def lowest_determinant(
    integrals: Integrals, counts: tuple[int, int], *, paired: bool = False
) -> Floats:
    """Occupations, 0 or 1, one row a spin. With `paired`, as few orbitals as can be are half full.

    The energy is e·n + ½ n·W·n. All determinants are tried while they are few. Beyond that, the
    best of several descents is taken.
    """
    size = integrals.orbitals
    energies = integrals.one_body.diagonal(0, 1, 2)
    up, down = (np.subtract(*block.between_orbitals(size)) for block in integrals.same_spin)
    across = integrals.opposite_spin.between_orbitals(size)[0]
    scale = max(np.abs(energies).max(), np.abs(across).max(), np.abs(integrals.one_body).max())
    # Even without `paired`, a tie goes to the determinant that is a spin eigenstate.
    across -= np.eye(size) * scale * (4 * sum(counts) if paired else 10 * _TIE)
    couplings = np.block([[up, across], [across.T, down]])
    if comb(size, counts[0]) * comb(size, counts[1]) * max(1, size // 32) ** 2 <= _EXHAUSTIVE:
        ups, downs = (_fillings(size, count) for count in counts)
        table = (ups @ across) @ downs.T
        table += ((ups @ up / 2 + energies[0]) * ups).sum(axis=1)[:, None]
        table += ((downs @ down / 2 + energies[1]) * downs).sum(axis=1)
        first, second = np.argwhere(table <= table.min() + _TIE * scale)[0]
        return np.array([ups[first], downs[second]])
    rng = np.random.default_rng(0)
    orders = [np.arange(size), np.argsort(energies.sum(axis=0), kind="stable")]
    orders += [rng.permutation(size) for _ in range(min(30, _DESCENT_WORK // size**3))]
    found = []
    for order in orders:
        filling = np.zeros((2, size))
        for spin, count in enumerate(counts):
            filling[spin, order[:count]] = 1
        found.append(_descend(filling.ravel(), energies.ravel(), couplings, _TIE * scale))
    totals = np.array([(energies.ravel() + couplings @ n / 2) @ n for n in found])
    return found[int(np.argmax(totals <= totals.min() + _TIE * scale))].reshape(2, size)


def _fillings(size: int, count: int) -> Floats:
    chosen = np.array(list(combinations(range(size), count)), dtype=np.int64)
    fillings = np.zeros((len(chosen), size))
    np.put_along_axis(fillings, chosen, 1, axis=1)
    return fillings


def _descend(filling: Floats, energies: Floats, couplings: Floats, tie: float) -> Floats:
    """Make the best move of one electron, or of a pair, until none helps."""
    size = len(filling) // 2
    spins = (slice(0, size), slice(size, None))
    across = couplings[spins]
    together = across.diagonal()[:, None] + across.diagonal() - across - across.T
    while True:
        field = energies + couplings @ filling
        changes = []
        for spin in spins:
            allowed = (filling[spin] == 1)[:, None] & (filling[spin] == 0)
            change = field[spin] - field[spin][:, None] - couplings[spin, spin]
            changes.append(np.where(allowed, change, np.inf))
        moves = np.array([*changes, changes[0] + changes[1] + together])
        kind, source, target = np.unravel_index(moves.argmin(), moves.shape)
        if not moves[kind, source, target] < -tie:
            return filling
        for offset in ([0], [size], [0, size])[kind]:
            filling[[source + offset, target + offset]] = 0, 1
