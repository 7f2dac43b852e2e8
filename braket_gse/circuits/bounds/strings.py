"""Sums and commutators of Pauli strings, vectorised, with a cap on the work."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from braket_gse.arrays import Bools, Ints, Words
from braket_gse.problem.pauli import PauliSum

_CHUNK = 1 << 17
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SORTING_COST = 30
"""Forming and merging one product, in units of testing one pair."""
_CALL_COST = 20_000


class TooMuchWork(Exception):
    """The caller falls back to a cheaper bound."""


def ones(words: Words) -> Ints:
    """The number of set bits in each row."""
    return np.asarray(np.bitwise_count(words).sum(axis=-1, dtype=np.int64))


def bit_table(words: Words, qubits: int) -> Bools:
    """One row a mask, one column a qubit."""
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=qubits, bitorder="little").view(np.bool_)


def joined(parts: Sequence[PauliSum]) -> PauliSum:
    """All terms side by side, equal strings not yet added up."""
    return PauliSum(
        parts[0].qubits,
        np.concatenate([part.x for part in parts]),
        np.concatenate([part.z for part in parts]),
        np.concatenate([part.coefficients for part in parts]),
    )


def equal_runs(rows: Words) -> tuple[Ints, Ints]:
    """An order that puts equal rows next to each other, and where each run starts in it.

    A hash only orders the rows, so a collision can split a run but never joins unequal rows.
    """
    keys = np.zeros(len(rows), dtype=np.uint64)
    for column in rows.T:
        keys = (keys ^ column) * _MIXER
        keys ^= keys >> np.uint64(29)
    order = np.argsort(keys)
    fresh = np.zeros(len(rows), dtype=np.bool_)
    fresh[:1] = True
    for column in rows.T:
        ordered = column[order]
        fresh[1:] |= ordered[1:] != ordered[:-1]
    return order, np.flatnonzero(fresh)


def merged(terms: PauliSum) -> PauliSum:
    """Equal strings added up. Sums within rounding of zero are dropped."""
    if not len(terms):
        return terms
    order, starts = equal_runs(np.hstack([terms.x, terms.z]))
    values = terms.coefficients[order]
    totals = np.add.reduceat(values, starts)
    kept = np.abs(totals) > 2.0**-50 * np.add.reduceat(np.abs(values), starts)
    rows = order[starts[kept]]
    return PauliSum(terms.qubits, terms.x[rows], terms.z[rows], totals[kept])


def anticommuting(left: PauliSum, right: PauliSum) -> Iterator[tuple[int, Bools]]:
    """The table of pairs that anticommute, a few rows at a time, each with its first row."""
    rows = max(1, _CHUNK // max(1, len(right)))
    for first in range(0, len(left), rows):
        x, z = left.x[first : first + rows], left.z[first : first + rows]
        clash = np.zeros((len(x), len(right)), dtype=np.uint64)
        for word in range(x.shape[1]):
            clash ^= x[:, word, None] & right.z[:, word]
            clash ^= z[:, word, None] & right.x[:, word]
        yield first, (np.bitwise_count(clash) & 1).view(np.bool_)


class StringAlgebra:
    """Operators as Pauli sums. Norms are 1-norms, so they hold on the whole space."""

    def __init__(self, work: float) -> None:
        self.work = work

    def combine(self, parts: Sequence[tuple[float, PauliSum]]) -> PauliSum:
        terms = joined([PauliSum(p.qubits, p.x, p.z, w * p.coefficients) for w, p in parts])
        self._spend(_CALL_COST + len(terms) * _SORTING_COST // 2, terms)
        return merged(terms)

    def commutator(self, layer: PauliSum, other: PauliSum, degree: int = 0) -> PauliSum:
        """i·[layer, other], which is Hermitian."""
        self._spend(2 * _CALL_COST + len(layer) * len(other), layer)
        parts = [layer.select(np.arange(0))]
        for first, table in anticommuting(layer, other):
            rows, columns = np.divmod(np.flatnonzero(table), max(1, len(other)))
            self._spend(len(rows) * _SORTING_COST, layer)
            a, b = layer.select(rows + first), other.select(columns)
            x, z = a.x ^ b.x, a.z ^ b.z
            power = ones(a.x & a.z) + ones(b.x & b.z) + 2 * ones(a.z & b.x) - ones(x & z)
            # The product is i^power times a string, and power is odd.
            values = 2.0 * ((power & 2) - 1) * a.coefficients * b.coefficients
            parts.append(PauliSum(layer.qubits, x, z, values))
        return merged(joined(parts))

    def norm(self, operator: PauliSum) -> float:
        return operator.one_norm

    def _spend(self, work: int, terms: PauliSum) -> None:
        self.work -= work * terms.x.shape[1]
        if self.work < 0:
            raise TooMuchWork
