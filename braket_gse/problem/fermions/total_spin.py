"""Total spin: whether a Hamiltonian conserves it, and its part in a sum of determinants."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from braket_gse.core.gf2 import to_words
from braket_gse.problem.fermions.mapping import FermionSum, Ladders, map_fermions
from braket_gse.problem.operators.masks import POWERS_OF_I, collect, popcount
from braket_gse.problem.operators.pauli import PauliSum, set_bits
from braket_gse.problem.problem import Sector

Determinants = dict[int, complex]
"""Amplitudes by mask of occupied modes."""

_CONSERVED = 1e-9
"""The 1-norm that a commutator may have, relative to H's. Mapping drops up to 1e-10 of that."""
_ROUNDING = 1e-12


def orbital_modes(sector: Sector) -> list[tuple[int, int]]:
    """Each orbital's modes of spin up and of spin down, in a sector that counts both."""
    (up, _), (down, _) = sector.counts
    return list(zip(set_bits(up), set_bits(down), strict=True))


def twice_sz(sector: Sector) -> int:
    return sector.counts[0][1] - sector.counts[1][1]


def conserves_spin(hamiltonian: PauliSum, sector: Sector) -> bool:
    """Whether H commutes with Sx. It conserves the sector's Sz, so it then conserves S²."""
    modes = np.array([row for u, d in orbital_modes(sector) for row in ([u, d], [d, u])])
    ladders = Ladders(modes, np.resize([True, False], modes.shape), np.ones(len(modes), complex))
    flips = map_fermions(FermionSum(hamiltonian.qubits, (ladders,)), sector.encoding, "2·Sx")
    x, z, parts = hamiltonian.x, hamiltonian.z, []
    for flip in flips:
        a, b = to_words([flip.x, flip.z], hamiltonian.qubits)
        rows = np.flatnonzero(popcount((x & b) ^ (z & a)) & 1)
        own_x, own_z = x[rows], z[rows]
        power = popcount(own_x & own_z) + (flip.x & flip.z).bit_count() + 2 * popcount(own_z & a)
        power -= popcount((own_x ^ a) & (own_z ^ b))
        values = flip.coefficient * hamiltonian.coefficients[rows] * POWERS_OF_I[power & 3]
        parts.append((own_x ^ a, own_z ^ b, values))
    commutator = collect(*(np.concatenate(column) for column in zip(*parts, strict=True)))[2]
    return bool(np.abs(commutator).sum() <= _CONSERVED * hamiltonian.one_norm)


def flipped(state: Determinants, sector: Sector, *, upwards: bool) -> Determinants:
    """S₊ or S₋ applied to the state, not normalised."""
    moves = [(d, u) if upwards else (u, d) for u, d in orbital_modes(sector)]
    result: Determinants = defaultdict(complex)
    for source, target in moves:
        both = 1 << source | 1 << target
        between = (1 << max(source, target)) - (2 << min(source, target))
        for modes, value in state.items():
            if modes & both == 1 << source:
                result[modes ^ both] += -value if (modes & between).bit_count() & 1 else value
    return {modes: value for modes, value in result.items() if abs(value) > _ROUNDING}


def projected(state: Determinants, sector: Sector, multiplicity: int) -> Determinants:
    """The part of a state of the sector that has this total spin, by Löwdin's product."""
    pairs, sz = orbital_modes(sector), twice_sz(sector)
    unpaired = max(sum((modes >> u ^ modes >> d) & 1 for u, d in pairs) for modes in state)
    if multiplicity - 1 > unpaired:
        return {}
    # The highest spins go first, which keeps the intermediate amplitudes small.
    for other in range(unpaired + 1, abs(sz), -2):
        if other != multiplicity:
            shift, scale = (sz * (sz + 2) - other**2 + 1) / 4, (multiplicity**2 - other**2) / 4
            image = flipped(flipped(state, sector, upwards=True), sector, upwards=False)
            for modes, value in state.items():
                image[modes] = image.get(modes, 0) + shift * value
            state = {m: value / scale for m, value in image.items() if abs(value) > _ROUNDING}
    return state


def configuration(modes: int, pairs: list[tuple[int, int]]) -> tuple[int, ...]:
    """How many electrons each orbital holds. Spin operators leave this alone."""
    return tuple((modes >> u & 1) + (modes >> d & 1) for u, d in pairs)
