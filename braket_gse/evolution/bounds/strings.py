"""Sums and commutators of Pauli strings, vectorised, with a cap on the work."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from braket_gse.core.arrays import Bools, Ints, Words
from braket_gse.problem.operators.masks import popcount
from braket_gse.problem.operators.pauli import PauliSum

_CHUNK = 1 << 17
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_SORTING_COST = 30
"""Forming and merging one product, in units of testing one pair."""
_CALL_COST = 20_000


class TooMuchWork(Exception):
    """The caller falls back to a cheaper bound."""


@lru_cache(maxsize=1)
def normalised(layers: tuple[PauliSum, ...]) -> tuple[tuple[PauliSum, ...], float]:
    """The layers that have terms, divided by a power of two near their 1-norm, and that power.

    It is exact, and keeps seventh powers from overflowing or vanishing in any unit of energy.
    """
    scale = 2.0 ** math.frexp(sum(layer.one_norm for layer in layers))[1]
    parts = (PauliSum(a.qubits, a.x, a.z, a.coefficients / scale) for a in layers if len(a))
    return tuple(parts), scale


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

    def __init__(self, work: float, commutators: int) -> None:
        """Later commutators cost more, so work is handed out as they come: a hopeless
        expansion ends early."""
        self.spent = 0.0
        self._work = work
        self._allowed = work / 10
        self._instalment = 1.5 * work / commutators

    def combine(self, parts: Sequence[tuple[float, PauliSum]]) -> PauliSum:
        terms = joined([PauliSum(p.qubits, p.x, p.z, w * p.coefficients) for w, p in parts])
        self._spend(_CALL_COST + len(terms) * _SORTING_COST // 2, terms)
        return merged(terms)

    def commutator(self, layer: PauliSum, other: PauliSum, degree: int = 0) -> PauliSum:
        """i·[layer, other], which is Hermitian."""
        self._allowed = min(self._work, self._allowed + self._instalment)
        self._spend(2 * _CALL_COST + len(layer) * len(other), layer)
        parts = [layer.select(np.arange(0))]
        for first, table in anticommuting(layer, other):
            rows, columns = np.divmod(np.flatnonzero(table), max(1, len(other)))
            self._spend(len(rows) * _SORTING_COST, layer)
            a, b = layer.select(rows + first), other.select(columns)
            x, z = a.x ^ b.x, a.z ^ b.z
            power = popcount(a.x & a.z) + popcount(b.x & b.z) - popcount(x & z)
            power += 2 * popcount(a.z & b.x)
            # The product is i^power times a string, and power is odd.
            values = 2.0 * ((power & 2) - 1) * a.coefficients * b.coefficients
            parts.append(PauliSum(layer.qubits, x, z, values))
        return merged(joined(parts))

    def norm(self, operator: PauliSum) -> float:
        return operator.one_norm

    def _spend(self, work: int, terms: PauliSum) -> None:
        self.spent += work * terms.x.shape[1]
        if self.spent > self._allowed:
            raise TooMuchWork
