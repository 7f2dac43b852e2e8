"""The range of a Pauli sum from the exact levels of its parts on a few qubits each."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Bools, Floats
from braket_gse.evolution.bounds import matrices
from braket_gse.problem.exact.subspace import sector_basis
from braket_gse.problem.fermions.majorana import majorana_factors
from braket_gse.problem.operators.masks import from_bits, to_bits
from braket_gse.problem.operators.pauli import PauliSum

_MOST_CELLS = 4e6
_MOST_CLUSTERS = 120
_WORK = 1e8


def cluster_range(operator: PauliSum, size: int, *, in_parts: bool = False) -> tuple[float, float]:
    """A proven range of all levels, without the constant. Terms in no cluster count in full.

    With `in_parts`, no cluster has more than half of the qubits or modes that are in use.
    """
    if not len(operator) or len(operator) * operator.qubits > _MOST_CELLS:
        return -operator.one_norm, operator.one_norm
    x, z = to_bits(operator.x, operator.qubits), to_bits(operator.z, operator.qubits)
    supports = _supports(x, z)
    if in_parts:
        size = min(size, int(supports.any(axis=0).sum()) // 2)
    sizes = np.abs(operator.coefficients)
    left = supports.sum(axis=1) <= size
    upper = float(sizes[~left].sum())
    lower = -upper
    for _ in range(min(_MOST_CLUSTERS, int(_WORK / max(size, 1) / supports.size))):
        if not left.any():
            break
        rows = np.flatnonzero(left)
        qubits = _grow(supports[rows], sizes[rows], size)
        rows = rows[~supports[rows][:, ~qubits].any(axis=1)]
        left[rows] = False
        flips, signs = (from_bits(table[rows][:, qubits]) for table in (x, z))
        low, high = _levels(PauliSum(int(qubits.sum()), flips, signs, operator.coefficients[rows]))
        lower, upper = lower + low, upper + high
    rest = float(sizes[left].sum()) + 1e-11 * operator.one_norm
    return lower - rest, upper + rest


def _supports(x: Bools, z: Bools) -> Bools:
    """The qubits that a term needs, or else the fermionic modes, if those are fewer.

    A mode that no term of a cluster has can be left out although Jordan–Wigner strings cross it:
    a CZ between it and each mode above removes them all.
    """
    factors, touched = majorana_factors(x, z), x | z
    modes = factors[:, ::2] | factors[:, 1::2]
    return modes if modes.sum() < touched.sum() else touched


def _grow(supports: Bools, sizes: Floats, size: int) -> Bools:
    """From the first qubit in use, keep adding the qubits that bring the most weight each."""
    first = np.flatnonzero(supports[:, supports.any(axis=0).argmax()])
    chosen: Bools = supports[first[sizes[first].argmax()]].copy()
    while True:
        near = supports[:, chosen].any(axis=1)
        missing = supports[near] & ~chosen
        counts = missing.sum(axis=1)
        fitting = (counts > 0) & (counts <= size - chosen.sum())
        if not fitting.any():
            return chosen
        # A term that lacks k qubits votes for each of them with its weight / k².
        votes = (sizes[near] * fitting / np.maximum(counts, 1) ** 2) @ missing
        chosen[np.round(votes / votes.max(), 9).argmax()] = True


def _levels(part: PauliSum) -> tuple[float, float]:
    entries = matrices.restrict(part, sector_basis(part.qubits, None))
    labels = entries.components()
    matrix, sizes = entries.matrix.toarray(), np.bincount(labels)
    order = np.argsort(labels, kind="stable")
    low, high = np.inf, -np.inf
    for size in np.unique(sizes):
        blocks = order[sizes[labels[order]] == size].reshape(-1, size)
        levels = np.linalg.eigvalsh(matrix[blocks[:, :, None], blocks[:, None, :]])
        low, high = min(low, levels.min()), max(high, levels.max())
    return float(low - entries.leak), float(high + entries.leak)
