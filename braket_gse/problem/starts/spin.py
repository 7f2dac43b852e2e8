"""Starts of one total spin, for --multiplicity."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.exact.subspace import sector_size
from braket_gse.problem.fermions.encodings import decode
from braket_gse.problem.fermions.total_spin import (
    Determinants,
    conserves_spin,
    flipped,
    orbital_modes,
    projected,
    twice_sz,
)
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.amplitudes import amplitudes
from braket_gse.problem.starts.states import PureState, Slater, Start, Superposition, encode

_PURE = 1e-9
"""A state with less weight than this on other spins has none but for rounding."""
_MOST_EXPANDED = 100_000
_MOST_UNPAIRED = 16


def check_multiplicity(problem: Problem, name: str) -> None:
    """Refuse a total spin that the sector cannot have, or that H does not conserve."""
    multiplicity, sector = problem.multiplicity, problem.sector
    if multiplicity is None:
        return
    if sector is None or sector.inferred or len(sector.counts) != 2:
        raise InputError(
            f"--multiplicity needs electrons whose number of each spin {name} conserves and the "
            "whole start has. Give --electrons for an operator, or leave --multiplicity out."
        )
    electrons, least = sector.electrons, abs(twice_sz(sector)) + 1
    allowed = range(least, min(electrons, problem.qubits - electrons) + 2, 2)
    if multiplicity not in allowed:
        raise InputError(
            f"{name}: {electrons} electrons in {problem.qubits // 2} orbitals with 2·Sz = "
            f"{twice_sz(sector)} cannot have the multiplicity {multiplicity}. Choose from "
            f"{', '.join(map(str, allowed))}, or change --spin or the active space."
        )
    integrals = problem.integrals
    spin_free = integrals and integrals.restricted and np.array_equal(*integrals.one_body)
    if not spin_free and not conserves_spin(problem.hamiltonian, sector):
        raise InputError(
            f"{name} does not conserve total spin, so its levels have no multiplicity. The cause "
            "may be unrestricted orbitals, a field or rounded coefficients. Leave --multiplicity "
            "out, and choose 2·Sz with --spin."
        )


def with_multiplicity(problem: Problem) -> tuple[Start, float]:
    """The part of the start that has the problem's total spin, and its weight."""
    start, sector, multiplicity = problem.start, problem.sector, problem.multiplicity
    if sector is None or multiplicity is None:
        return start, 1.0
    parts = [
        (state, share * weight)
        for given, share in zip(start.states, start.weights, strict=True)
        for state, weight in [_spin_part(given, sector, multiplicity)]
        if weight > _PURE
    ]
    total = sum(weight for _, weight in parts)
    if not parts:
        raise InputError(
            f"The start has no weight on the multiplicity {multiplicity}. Give one that has, or "
            "leave --start out."
        )
    states, weights = zip(*((state, weight / total) for state, weight in parts), strict=True)
    if total > 1 - _PURE:
        return replace(start, states=states, weights=weights), 1.0
    return Start(states, weights, f"{start.description}, projected onto one total spin"), total


def _spin_part(state: PureState, sector: Sector, multiplicity: int) -> tuple[PureState, float]:
    if isinstance(state, Slater) and _is_restricted(state, sector):
        return state, float(multiplicity == abs(twice_sz(sector)) + 1)
    whole = determinants(state, sector)
    part = projected(whole, sector, multiplicity)
    weight = sum(abs(value) ** 2 for value in part.values())
    lost = sum(abs(value - part.get(modes, 0)) ** 2 for modes, value in whole.items())
    if lost < _PURE**2 or weight <= _PURE:
        return state, weight
    return superposition(part, sector), weight


def _is_restricted(state: Slater, sector: Sector) -> bool:
    """One spin's orbitals lie among the other's, so that S = |Sz|."""
    density = state.orbitals @ state.orbitals.conj().T
    up, down = (density[np.ix_(modes, modes)] for modes in np.array(orbital_modes(sector)).T)
    return bool(np.abs(up @ down - (down if twice_sz(sector) >= 0 else up)).max() < _PURE)


def turned_into(state: PureState, high: Sector, sector: Sector) -> Superposition:
    """The member of a multiplet that lies in `sector`, from the one of highest Sz, in `high`."""
    terms = determinants(state, high)
    for _ in range((twice_sz(high) - twice_sz(sector)) // 2):
        terms = flipped(terms, sector, upwards=False)
    return superposition(terms, sector)


def determinants(state: PureState, sector: Sector) -> Determinants:
    qubits = len(sector.encoding)
    if isinstance(state, Superposition):
        pairs = zip(state.states, state.amplitudes, strict=True)
    elif isinstance(state, Slater) and sector_size(qubits, sector) > _MOST_EXPANDED:
        raise _too_long()
    else:
        states, values = amplitudes(state, qubits)
        pairs = zip(states.tolist(), values.tolist(), strict=True)
    terms = {decode(basis_state, sector.encoding): value for basis_state, value in pairs}
    orbitals = orbital_modes(sector)
    unpaired = max(sum((modes >> u ^ modes >> d) & 1 for u, d in orbitals) for modes in terms)
    if len(terms) > _MOST_EXPANDED or _MOST_UNPAIRED < unpaired > abs(twice_sz(sector)):
        raise _too_long()
    return terms


def superposition(terms: Determinants, sector: Sector) -> Superposition:
    if len(terms) > limits.DETERMINANTS:
        raise _too_long()
    norm = math.hypot(*map(abs, terms.values()))
    states = tuple(encode(modes, sector.encoding) for modes in terms)
    return Superposition(states, tuple(value / norm for value in terms.values()))


def _too_long() -> InputError:
    return InputError(
        f"Giving the start one total spin would take over {limits.DETERMINANTS:,} determinants. "
        "Leave out --spin, so that 2·Sz is the multiplicity less one, and give --start hf or ci."
    )
