from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.exact import levels
from braket_gse.problem.exact.levels import exact_facts, exact_levels
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Problem
from braket_gse.problem.starts.states import Start
from tests.dense import dense, random_hamiltonian
from tests.samplers.fast.models import (
    chain,
    dense_vectors,
    filling,
    from_bits,
    lattice,
    random_state,
    ring,
    states_of,
)


@pytest.fixture(params=["dense", "lanczos"])
def either_method(request, monkeypatch):
    monkeypatch.setattr(levels, "_QUICK_DENSE", 10**6 if request.param == "dense" else 0)


def dense_levels(problem, states):
    """Every level among `states`, with the start's weight in it."""
    energies, modes = np.linalg.eigh(dense(problem.hamiltonian)[np.ix_(states, states)])
    weights = problem.start.weights @ np.abs(dense_vectors(problem)[:, states].conj() @ modes) ** 2
    firsts = np.flatnonzero(np.diff(energies, prepend=-np.inf) > 1e-9)
    return energies[firsts], np.add.reduceat(weights, firsts)


def assert_matches_dense(problem, states):
    energies, weights = dense_levels(problem, states)
    facts, seen = exact_facts(problem), weights > 1e-12
    assert facts.ground_energy == pytest.approx(energies[0], abs=1e-9)
    assert facts.overlap == pytest.approx(weights[0], abs=1e-9)
    above = energies[1:][seen[1:]]
    assert facts.gap == (pytest.approx(above[0] - energies[0], abs=1e-9) if len(above) else None)
    np.testing.assert_allclose(exact_levels(problem), (energies[seen], weights[seen]), atol=1e-9)


@given(st.integers(0, 2**32), st.integers(1, 6), st.booleans())
def test_random_mixtures_match_dense_diagonalisation(seed, qubits, lanczos):
    rng = np.random.default_rng(seed)
    field = [(1 << qubit, 0, rng.normal()) for qubit in range(qubits)]
    hamiltonian = PauliSum.from_terms(qubits, [*random_hamiltonian(rng, qubits, 6), *field])
    states = list(range(2**qubits))
    start = Start((random_state(rng, states), random_state(rng, states)), (0.4, 0.6))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(levels, "_QUICK_DENSE", 0 if lanczos else 100)
        assert_matches_dense(Problem(hamiltonian, start), states)


@pytest.mark.parametrize(
    ("up", "down", "state"),
    [(2, 1, 0b0001_0011), (2, 2, 0b0101_0101), (2, 2, 0b1010_0101), (4, 0, 0b1111)],
    ids=["degenerate", "no overlap", "Néel", "one state"],
)
def test_a_symmetric_ring_matches_dense_diagonalisation(up, down, state, either_method):
    sector = filling(4, up, down)
    assert_matches_dense(from_bits(lattice(4, ring(4)), state, sector), states_of(sector))


def test_only_stated_electrons_open_the_states_that_h_cannot_reach(either_method):
    hamiltonian, sector = lattice(3, chain(2)), filling(3, 1, 1)
    both_on_the_lone_site = from_bits(hamiltonian, 0b100_100, sector)
    assert_matches_dense(both_on_the_lone_site, states_of(sector))
    assert exact_facts(both_on_the_lone_site).overlap == 0
    for bare in (None, replace(sector, inferred=True)):
        assert_matches_dense(replace(both_on_the_lone_site, sector=bare), [0b100_100])


def test_hubbard_8_has_its_known_levels():
    problem = load_problem("hubbard:sites=8,u=4", ProblemOptions())
    facts, (energies, weights) = exact_facts(problem), exact_levels(problem)
    assert facts.ground_energy == pytest.approx(-12.2358069991, abs=1e-9)
    assert facts.overlap == pytest.approx(0.488630, abs=1e-6)
    assert facts.ground_energy + facts.gap == pytest.approx(-11.4213, abs=1e-4)
    assert energies[:2] - facts.ground_energy == pytest.approx([0, facts.gap], abs=1e-9)
    assert weights[0] == pytest.approx(facts.overlap, abs=1e-9)
    # Without interaction each of the lowest four waves holds two electrons, and U averages to 0.
    assert weights @ energies == pytest.approx(-4 * np.cos(np.pi * np.arange(1, 5) / 9).sum())


@pytest.mark.parametrize("solve", [exact_facts, exact_levels])
@pytest.mark.parametrize(("sites", "cause"), [(16, "1.66e.08 basis states"), (40, "80 qubits")])
def test_large_problems_are_refused(solve, sites, cause):
    with pytest.raises(InputError, match=cause):
        solve(load_problem(f"hubbard:sites={sites},u=4", ProblemOptions()))
