"""Lattice fermions from OpenFermion, start states, and the dense signal to compare with."""

import numpy as np

from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.states import Start, Superposition, jordan_wigner_encoding
from tests.dense import dense_step


def chain(sites):
    return [(site, site + 1) for site in range(sites - 1)]


def ring(sites):
    return [*chain(sites), (sites - 1, 0)]


def lattice(sites, bonds, *, interleaved=False, rng=None, flux=False):
    """Two spins hopping on `bonds` with U = 4, or with disorder everywhere if `rng` is given."""
    from openfermion import FermionOperator, jordan_wigner

    def mode(site, spin):
        return 2 * site + spin if interleaved else site + spin * sites

    def density(site, spin):
        return FermionOperator(((mode(site, spin), 1), (mode(site, spin), 0))) - 0.5

    total = FermionOperator()
    for a, b in bonds:
        for spin in (0, 1):
            hop = -1.0 if rng is None else rng.normal() + 1j * flux * rng.normal()
            total += FermionOperator(((mode(a, spin), 1), (mode(b, spin), 0)), hop)
            total += FermionOperator(((mode(b, spin), 1), (mode(a, spin), 0)), np.conj(hop))
        if rng is not None:
            total += rng.normal() * density(a, 0) * density(b, 1) + rng.normal() * density(b, 0)
    for site in range(sites):
        total += 4.0 * density(site, 0) * density(site, 1)
    terms = [
        (
            sum(1 << qubit for qubit, letter in string if letter != "Z"),
            sum(1 << qubit for qubit, letter in string if letter != "X"),
            complex(coefficient).real,
        )
        for string, coefficient in jordan_wigner(total).terms.items()
    ]
    return PauliSum.from_terms(2 * sites, terms)


def filling(sites, up, down, *, interleaved=False):
    masks = [
        sum(1 << (2 * site + spin if interleaved else site + spin * sites) for site in range(sites))
        for spin in (0, 1)
    ]
    return Sector(((masks[0], up), (masks[1], down)), jordan_wigner_encoding(2 * sites))


def states_of(sector):
    return [
        state
        for state in range(2 ** len(sector.encoding))
        if all((state & mask).bit_count() == count for mask, count in sector.counts)
    ]


def random_state(rng, states, *, count=4, real=False):
    chosen = rng.choice(states, min(count, len(states)), replace=False)
    values = rng.normal(size=len(chosen)) + 1j * (not real) * rng.normal(size=len(chosen))
    return Superposition(tuple(chosen.tolist()), tuple((values / np.linalg.norm(values)).tolist()))


def from_bits(hamiltonian, state, sector=None):
    return Problem(hamiltonian, Start((Superposition((state,)),)), sector)


def formula_of(hamiltonian, order=2, dt=0.1):
    return ProductFormula(
        hamiltonian.qubits, split_layers(hamiltonian), hamiltonian.constant, order, dt
    )


def dense_vectors(problem):
    vectors = np.zeros((len(problem.start.states), 2**problem.qubits), dtype=complex)
    for vector, state in zip(vectors, problem.start.states, strict=True):
        vector[list(state.states)] = state.amplitudes
    return vectors


def dense_components(formula, problem, steps):
    """By repeated squaring, which all step counts share."""
    power, starts = dense_step(formula), dense_vectors(problem)
    moved = np.repeat(starts[None], len(steps), axis=0)
    for bit in range(int(max(steps)).bit_length()):
        odd = np.asarray(steps) >> bit & 1 == 1
        moved[odd] = moved[odd] @ power.T
        power = power @ power
    return np.einsum("ci,sci->cs", starts.conj(), moved)
