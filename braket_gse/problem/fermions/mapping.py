"""Fermionic Hamiltonians as sums of Pauli strings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from braket_gse.core.arrays import Bools, Complexes, Floats, Ints
from braket_gse.problem import limits
from braket_gse.problem.fermions.integrals import Integrals, Repulsion
from braket_gse.problem.fermions.majorana import Majoranas
from braket_gse.problem.operators.masks import (
    POWERS_OF_I,
    ROUNDING,
    collect,
    hermitian_sum,
    without_noise,
)
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.starts.states import Encoding

_BATCH = 2**16


@dataclass(frozen=True, eq=False)
class Ladders:
    """Equally long products of ladder operators, one a row, leftmost factor first."""

    modes: Ints
    raising: Bools
    coefficients: Complexes


@dataclass(frozen=True, eq=False)
class FermionSum:
    modes: int
    parts: tuple[Ladders, ...]


def map_integrals(integrals: Integrals, modes: tuple[Ints, Ints], encoding: Encoding) -> PauliSum:
    """Map with B_pq = i γ_2p γ_2q+1, which is one Pauli string.

    Ordered around the half-filled state, whose energy is E and whose Fock matrix is F,
    H = E + ½ Σ F_pq B_pq + ¼ Σ (pq|rs) B↑_pq B↓_rs + ¼ Σ [(pq|rs) − (ps|rq)] B_pq B_rs,
    the last within each spin over p < r and q < s. No string appears twice.
    """
    size = integrals.orbitals
    limits.check_terms(6 * len(integrals.opposite_spin.values), 2 * size)
    constant, fock = integrals.mean_field(np.array([np.eye(size) / 2] * 2))
    fock[np.abs(fock) <= ROUNDING * np.abs(integrals.one_body)] = 0
    up = _antisymmetrised(integrals.same_spin[0], size)
    down = up if integrals.restricted else _antisymmetrised(integrals.same_spin[1], size)

    def blocks() -> Iterator[tuple[Ints, Floats, tuple[int, ...]]]:
        for spin in (0, 1):
            yield np.array(np.nonzero(fock[spin])), fock[spin][fock[spin] != 0] / 2, (spin, spin)
        for spin, (indices, values) in enumerate((up, down)):
            yield indices, values / 4, (spin,) * 4
        for indices, values in integrals.opposite_spin.orderings():
            yield indices, values / 4, (0, 0, 1, 1)

    terms = sum(len(values) for _, values, _ in blocks())
    x = np.empty((terms, -(-2 * size // 64)), dtype=np.uint64)
    z, coefficients = np.empty_like(x), np.empty(terms)
    majoranas, done = Majoranas(encoding), 0
    for indices, values, spins in blocks():
        for first in range(0, len(values), _BATCH):
            batch = indices[:, first : first + _BATCH]
            factors = np.array([2 * modes[s][batch[k]] + k % 2 for k, s in enumerate(spins)])
            rows = slice(done, done := done + batch.shape[1])
            x[rows], z[rows], power = majoranas.product(factors.T)
            signs = 1 - ((power + len(spins) // 2) & 2)
            coefficients[rows] = signs * values[first : first + _BATCH]
    return without_noise(PauliSum(2 * size, x, z, coefficients, constant))


def _antisymmetrised(repulsion: Repulsion, size: int) -> tuple[Ints, Floats]:
    """The nonzero (pq|rs) − (ps|rq) with p < r and q < s."""
    keys, signed = [], []
    for indices, values in repulsion.orderings():
        wanted = (indices[0] < indices[2]) & (indices[1] != indices[3])
        p, q, r, s = indices.compress(wanted, axis=1)
        keys.append(((p * size + np.minimum(q, s)) * size + r) * size + np.maximum(q, s))
        signed.append(np.sign(s - q) * values[wanted])
    distinct, slots = np.unique(np.concatenate(keys), return_inverse=True)
    summands = np.concatenate(signed)
    totals = np.bincount(slots, summands).astype(np.float64)
    kept = np.abs(totals) > ROUNDING * np.bincount(slots, np.abs(summands))
    return np.array(np.unravel_index(distinct[kept], (size,) * 4)), totals[kept]


def map_fermions(operator: FermionSum, encoding: Encoding, where: str) -> PauliSum:
    """Expand a = (γ_2m + i γ_2m+1) / 2 in every product. The sum must be Hermitian."""
    expanded = sum(len(part.modes) << part.modes.shape[1] for part in operator.parts)
    limits.check_terms(expanded, operator.modes)
    majoranas = Majoranas(encoding)
    pieces = []
    for part in operator.parts:
        length = part.modes.shape[1]
        choices = np.array(list(product((0, 1), repeat=length)), dtype=np.int64)[:, None, :]
        step = max(1, _BATCH >> length)
        for first in range(0, len(part.modes), step):
            rows = slice(first, first + step)
            factors = 2 * part.modes[rows] + choices
            turns = (choices * (1 - 2 * part.raising[rows])).sum(axis=2).ravel()
            x, z, power = majoranas.product(factors.reshape(len(turns), length))
            values = np.tile(part.coefficients[rows], len(choices)) / len(choices)
            pieces.append(collect(x, z, values * POWERS_OF_I[(power + turns) & 3]))
    x, z, values = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return without_noise(hermitian_sum(operator.modes, x, z, values, where))
