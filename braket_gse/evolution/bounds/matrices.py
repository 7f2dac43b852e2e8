"""Pauli sums as sparse matrices on the basis states of a symmetry sector."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.arrays import Ints, Words
from braket_gse.problem.exact.flips import locate
from braket_gse.problem.exact.subspace import sector_size
from braket_gse.problem.operators.masks import POWERS_OF_I, popcount
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Sector

Matrix = Any
"""A NumPy or SciPy matrix, real where the operator is."""

LEAK_FACTOR = 4
"""What layers leak moves exp(−i·dt·H) by leak·dt, and S by at most 2.32 times that."""

_CHUNK = 1 << 18


def fits(qubits: int, sector: Sector | None, states: float) -> bool:
    """Whether the sector has at most this many `states`, each of which fits one 64-bit word."""
    return qubits < 64 and 0 < sector_size(qubits, sector) <= states


def flip_amplitudes(operator: PauliSum, states: Words) -> Iterator[tuple[np.uint64, Matrix]]:
    """Each set of flipped qubits x, with ⟨b ⊕ x|operator|b⟩ for every b in `states`."""
    terms = operator.select(np.argsort(operator.x[:, 0], kind="stable"))
    values = terms.coefficients * POWERS_OF_I[popcount(terms.x & terms.z) % 4]
    if not values.imag.any():
        values = values.real.copy()
    flips, starts = np.unique(terms.x[:, 0], return_index=True)
    rows = max(1, _CHUNK // len(states))
    for flip, (start, stop) in zip(flips, pairwise([*starts, len(terms)]), strict=True):
        total = np.full(len(states), values[start:stop].sum())
        for first in range(start, stop, rows):
            chunk = slice(first, min(stop, first + rows))
            total -= 2 * values[chunk] @ (np.bitwise_count(terms.z[chunk] & states) & 1)
        yield flip, total


def affordable(operator: PauliSum, sector: Sector | None, entries: float) -> bool:
    """Whether the operator's matrix has room for at most `entries`, and is quick to fill."""
    flips = len(np.unique(operator.x[:, 0]))
    return fits(operator.qubits, sector, entries / max(1, flips, len(operator) / 10))


@dataclass(frozen=True, eq=False)
class Restricted:
    """An operator's entries between some basis states."""

    size: int
    rows: NDArray[np.int32]
    columns: NDArray[np.int32]
    values: Matrix
    leak: float
    """At least the norm of what the entries leave out: rounding, and steps out of the basis."""

    @cached_property
    def matrix(self) -> Matrix:
        from scipy.sparse import csr_array

        return csr_array((self.values, (self.rows, self.columns)), shape=(self.size, self.size))

    def absolute(self) -> Restricted:
        return replace(self, values=np.abs(self.values))

    def components(self) -> Ints:
        """For each state, the number of the block of coupled states that it lies in."""
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(self.absolute().matrix, directed=False)[1])


def restrict(operator: PauliSum, states: Words) -> Restricted:
    """The operator's matrix on the sorted basis `states`."""
    none = np.zeros(0, dtype=np.int32)
    negligible = 2.0**-52 * operator.one_norm
    parts = [Restricted(len(states), none, none, np.zeros(0), 4 * len(operator) * negligible)]
    for flip, amplitudes in flip_amplitudes(operator, states):
        sizes = np.abs(amplitudes)
        sources = np.flatnonzero(sizes > negligible)
        targets, inside = locate(states, states[sources] ^ flip)
        rows, columns = targets[inside].astype(np.int32), sources[inside].astype(np.int32)
        sizes[columns] = 0
        parts.append(Restricted(len(states), rows, columns, amplitudes[columns], sizes.max()))
    return summed(parts)


def summed(parts: Sequence[Restricted]) -> Restricted:
    return Restricted(
        parts[0].size,
        np.concatenate([part.rows for part in parts]),
        np.concatenate([part.columns for part in parts]),
        np.concatenate([part.values for part in parts]),
        float(sum(part.leak for part in parts)),
    )
