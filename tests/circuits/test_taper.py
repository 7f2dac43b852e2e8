import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.states.prepare import preparation, recipe
from braket_gse.circuits.taper import Tapering
from braket_gse.core.shots import Probe
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.starts.states import Prepared, Start, Superposition
from tests.circuits.reference import (
    H2,
    basis_start,
    expected_mean,
    formula_of,
    hubbard,
    hubbard_start,
    mean,
    random_start,
    signal,
)
from tests.dense import random_hamiltonian


def few_flips(rng, qubits):
    """Random terms whose flips span few dimensions, so that symmetries are likely."""
    a, b = rng.integers(2**qubits, size=2).tolist()
    terms = random_hamiltonian(rng, qubits, 12)
    flips = rng.choice([0, a, b, a ^ b], len(terms)).tolist()
    return PauliSum.from_terms(
        qubits, [(x, z, c) for x, (_, z, c) in zip(flips, terms, strict=True)]
    )


@settings(max_examples=100)
@given(st.integers(0, 2**32), st.integers(2, 5))
def test_tapered_formula_and_start_have_the_same_signal(seed, qubits):
    rng = np.random.default_rng(seed)
    formula, start = formula_of(few_flips(rng, qubits), 2, 0.4), random_start(rng, qubits)
    tapering = Tapering(formula, [recipe(state) for state in start.states])
    states = tuple(Prepared(tuple(preparation(state))) for state in tapering.states())
    tapered = tapering.formula()
    assert signal(tapered, Start(states, start.weights), 3) == pytest.approx(
        signal(formula, start, 3), abs=1e-10
    )


@given(st.integers(0, 2**32), st.integers(2, 5))
def test_tapering_never_adds_gates(seed, qubits):
    rng = np.random.default_rng(seed)
    formula, start = formula_of(few_flips(rng, qubits)), random_start(rng, qubits)
    tapered, whole = (Compiler(formula, start, taper=t).size(41) for t in (True, False))
    assert tapered.two_qubit_gates <= whole.two_qubit_gates


@pytest.mark.parametrize(
    "state", [Superposition((0b0011,)), Prepared((Gate("x", (0,)), Gate("cnot", (0, 1))))]
)
def test_h2_takes_one_qubit_and_the_ancilla(state):
    compiler = Compiler(formula_of(H2), Start((state,)))
    assert compiler.size(1000).qubits == 2
    assert compiler.size(1000).two_qubit_gates == 2


def test_a_symmetry_that_the_start_breaks_is_kept():
    formula, start = formula_of(H2), Start((Superposition((0b0011, 0b0101), (0.6, 0.8)),))
    compiler, probe = Compiler(formula, start), Probe(5, 0.7)
    assert compiler.size(5).qubits == 3
    assert mean(compiler, probe) == pytest.approx(expected_mean(formula, start, probe), abs=1e-12)


def test_a_determinant_of_two_spins_loses_two_qubits():
    assert Tapering(formula_of(hubbard(4)), [recipe(hubbard_start(4).states[0])]).qubits == 6


def test_an_eigenstate_of_every_term_needs_only_the_ancilla():
    formula = formula_of(PauliSum.from_terms(2, [(0, 1, 0.3), (0, 3, -0.8)]))
    compiler, probe = Compiler(formula, basis_start(1)), Probe(9, 0.2)
    assert compiler.size(9).qubits == 1
    assert mean(compiler, probe) == pytest.approx(np.cos(0.2 + 0.9 * (-0.3 + 0.8)))
