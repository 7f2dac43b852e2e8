"""The basis states of a symmetry sector, and operators as sparse matrices on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from math import comb, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.arrays import Words
from braket_gse.problem.operators.masks import POWERS_OF_I, popcount
from braket_gse.problem.operators.pauli import PauliSum, set_bits
from braket_gse.problem.problem import Sector

Matrix = Any
"""A NumPy or SciPy matrix, real where the operator is."""

LEAK_FACTOR = 4
"""What layers leak moves exp(−i·dt·H) by leak·dt, and S by at most 2.32 times that."""

_CHUNK = 1 << 18


def dimension(qubits: int, sector: Sector | None) -> int:
    counts = sector.counts if sector else ()
    free = qubits - sum(mask.bit_count() for mask, _ in counts)
    return prod(comb(mask.bit_count(), count) for mask, count in counts) << free


def fits(qubits: int, sector: Sector | None, states: float) -> bool:
    return qubits < 64 and 0 < dimension(qubits, sector) <= states


def basis(qubits: int, sector: Sector | None) -> Words:
    """The sector's basis states in increasing order, or all where there is no sector."""
    if sector is None:
        return np.arange(1 << qubits, dtype=np.uint64)
    occupations = np.zeros(1, dtype=np.uint64)
    for mask, count in sector.counts:
        occupations = (occupations[:, None] | _fillings(set_bits(mask), count)).ravel()
    for mode in set_bits((1 << qubits) - 1 - sum(mask for mask, _ in sector.counts)):
        occupations = np.concatenate([occupations, occupations | np.uint64(1 << mode)])
    states = np.zeros_like(occupations)
    for qubit, modes in enumerate(sector.encoding):
        parity = np.bitwise_count(occupations & np.uint64(modes)) & 1
        states |= parity.astype(np.uint64) << np.uint64(qubit)
    return np.sort(states)


def _fillings(modes: Sequence[int], count: int) -> Words:
    none = np.zeros(0, dtype=np.uint64)
    by_count = {0: np.zeros(1, dtype=np.uint64)}
    for placed, mode in enumerate(modes, 1):
        bit = np.uint64(1 << mode)
        by_count = {
            k: np.concatenate([by_count.get(k, none), by_count.get(k - 1, none) | bit])
            for k in range(max(0, count - len(modes) + placed), count + 1)
        }
    return by_count[count]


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

    def unsigned(self) -> Restricted:
        return replace(self, values=np.abs(self.values))


def restrict(operator: PauliSum, states: Words) -> Restricted:
    none = np.zeros(0, dtype=np.int32)
    negligible = 2.0**-52 * operator.one_norm
    parts = [Restricted(len(states), none, none, np.zeros(0), 4 * len(operator) * negligible)]
    for flip, amplitudes in flip_amplitudes(operator, states):
        sizes = np.abs(amplitudes)
        sources = np.flatnonzero(sizes > negligible)
        images = states[sources] ^ flip
        targets = np.minimum(np.searchsorted(states, images), len(states) - 1)
        inside = states[targets] == images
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
