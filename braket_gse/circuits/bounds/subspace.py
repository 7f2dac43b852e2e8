"""The basis states of a symmetry sector, and operators as sparse matrices on them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import comb, prod
from typing import Any

import numpy as np

from braket_gse.arrays import Ints, Words
from braket_gse.circuits.bounds.strings import ones
from braket_gse.problem.model import Sector
from braket_gse.problem.pauli import PauliSum, set_bits

Matrix = Any
"""A NumPy or SciPy matrix, real where the operator is."""

_POWERS_OF_I = np.array([1, 1j, -1, -1j])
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
    values = terms.coefficients * _POWERS_OF_I[ones(terms.x & terms.z) % 4]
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


@dataclass(frozen=True, eq=False)
class Restricted:
    matrix: Matrix
    leak: float
    """At least the norm of what `matrix` leaves out: rounding, and steps out of the basis."""


def restrict(operator: PauliSum, states: Words) -> Restricted:
    from scipy.sparse import csr_array

    rows: list[Ints] = [np.arange(0)]
    columns: list[Ints] = [np.arange(0)]
    values = [np.zeros(0)]
    leak = 0.0
    negligible = 2.0**-52 * operator.one_norm
    for flip, amplitudes in flip_amplitudes(operator, states):
        sizes = np.abs(amplitudes)
        sources = np.flatnonzero(sizes > negligible)
        images = states[sources] ^ flip
        targets = np.minimum(np.searchsorted(states, images), len(states) - 1)
        inside = states[targets] == images
        rows.append(targets[inside])
        columns.append(sources[inside])
        values.append(amplitudes[columns[-1]])
        sizes[columns[-1]] = 0
        leak += float(sizes.max())
    entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
    rounding = 4 * len(operator) * negligible
    return Restricted(csr_array(entries, shape=(len(states),) * 2), leak + rounding)


class MatrixAlgebra:
    """Operators as dense matrices on a small sector. Layers may be sparse.

    The factor i of each commutator is left out. That keeps real matrices real, and changes the
    coefficient of tⁿ by a phase that no norm sees: it is anti-Hermitian for odd n.
    """

    def combine(self, parts: Sequence[tuple[float, Matrix]]) -> Matrix:
        total = parts[0][0] * parts[0][1]
        for weight, matrix in parts[1:]:
            total += weight * matrix
        return total

    def commutator(self, layer: Matrix, other: Matrix, degree: int) -> Matrix:
        product = layer @ other
        return product + product.conj().T if degree % 2 else product - product.conj().T

    def norm(self, operator: Matrix) -> float:
        """The largest row sum, which bounds the norm of a normal matrix."""
        return float(np.abs(operator).sum(axis=1).max())
