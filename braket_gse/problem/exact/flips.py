"""A Pauli sum seen from the computational basis: terms grouped by the qubits that they flip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from braket_gse.core.arrays import Bools, Floats, Ints, Words
from braket_gse.problem.operators.pauli import PauliSum

_ROUNDING = 8 * float(np.finfo(np.float64).eps)
_BLOCK = 1 << 16


@dataclass(frozen=True, eq=False)
class Flip:
    """Terms that take the basis state s to s ^ x, all with real or all with imaginary elements.

    ⟨s ^ x| flip |s⟩ is Σ coefficient · (−1)^|z & s|, times i if `imaginary`. The diagonal of a
    Hamiltonian is the flip with x = 0.
    """

    x: int
    imaginary: bool
    z: Words
    coefficients: Floats

    @cached_property
    def norm(self) -> float:
        return float(np.abs(self.coefficients).sum())

    def elements(self, states: Words) -> Floats:
        """The elements that lead out of `states`, without the factor i."""
        values = np.empty(len(states))
        width = max(1, _BLOCK // len(self.z))
        for first in range(0, len(states), width):
            odd = np.bitwise_count(self.z[:, None] & states[first : first + width]) & 1
            signs = 1 - 2 * odd.view(np.int8)
            values[first : first + width] = (self.coefficients[:, None] * signs).sum(axis=0)
        return values

    def pairs(self, basis: Words) -> tuple[Ints, Ints, Floats]:
        """(a, b, element from a to b) for the coupled pairs of a sorted basis, each pair once."""
        lowest_bit = np.uint64(self.x & -self.x)
        sources = np.flatnonzero((basis & lowest_bit) == 0)
        values = self.elements(basis[sources])
        coupled = np.abs(values) > _ROUNDING * self.norm
        sources, values = sources[coupled], values[coupled]
        targets, found = locate(basis, basis[sources] ^ np.uint64(self.x))
        return sources[found], targets[found], values[found]


Moves = Sequence[tuple[Flip, float]]
"""The product of exp(−i·time·flip) over (flip, time), first applied first."""


def flips_of(layers: Sequence[PauliSum]) -> list[list[Flip]]:
    """Each layer's flips, the diagonal first. Only the lowest 64 qubits are read."""
    grouped: list[list[Flip]] = [[] for _ in layers]
    if not any(map(len, layers)):
        return grouped
    owners = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    x = np.concatenate([layer.x[:, 0] for layer in layers])
    z = np.concatenate([layer.z[:, 0] for layer in layers])
    y_count = np.bitwise_count(x & z)
    signed = np.concatenate([layer.coefficients for layer in layers]) * np.where(y_count & 2, -1, 1)
    keys = np.array([y_count & 1, x, owners], dtype=np.uint64)
    order = np.lexsort(keys)
    keys, z, signed = keys[:, order], z[order], signed[order]
    edges = [0, *(np.flatnonzero(np.diff(keys).any(axis=0)) + 1).tolist(), len(order)]
    for first, end in pairwise(edges):
        odd, mask, owner = keys[:, first].tolist()
        grouped[owner].append(Flip(mask, bool(odd), z[first:end], signed[first:end]))
    return grouped


def locate(basis: Words, states: Words) -> tuple[Ints, Bools]:
    """Where `states` lie in a sorted basis, and whether they do."""
    places = np.minimum(np.searchsorted(basis, states), len(basis) - 1)
    return places, basis[places] == states


def inverse(moves: Moves) -> Moves:
    return [(flip, -time) for flip, time in reversed(moves)]
