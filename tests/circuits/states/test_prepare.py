import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from braket_gse.circuits.states.prepare import from_zero, preparation, recipe
from braket_gse.problem.operators.gates import PORTABLE_GATES
from braket_gse.problem.starts.states import Slater, jordan_wigner_encoding
from tests.circuits.reference import (
    random_circuit,
    random_slater,
    random_superposition,
    run,
    vector,
)

seeds = st.integers(0, 2**32)


def assert_prepares(gates, state, qubits):
    assert {gate.name for gate in gates} <= PORTABLE_GATES
    made, wanted = run(gates, qubits), vector(state, qubits)
    np.testing.assert_allclose(made * np.vdot(made, wanted), wanted, atol=1e-11)


@settings(max_examples=100)
@given(seeds, st.integers(1, 10), st.integers(1, 24), st.booleans())
def test_superposition_is_prepared(seed, qubits, count, real):
    state = random_superposition(np.random.default_rng(seed), qubits, count, real)
    assert_prepares(preparation(state), state, qubits)


@pytest.mark.parametrize(("qubits", "count", "most"), [(6, 64, 57), (14, 2, 13), (14, 12, 100)])
def test_dense_and_sparse_states_each_get_the_shorter_circuit(qubits, count, most):
    state = random_superposition(np.random.default_rng(0), qubits, count, real=True)
    gates = preparation(state)
    assert_prepares(gates, state, qubits)
    assert sum(gate.name == "cnot" for gate in gates) <= most


@settings(max_examples=100)
@given(seeds, st.integers(1, 6), st.booleans())
def test_determinant_is_prepared_in_any_encoding(seed, modes, real):
    state = random_slater(np.random.default_rng(seed), modes, real)
    assert_prepares(preparation(recipe(state)), state, modes)


@pytest.mark.parametrize(("modes", "electrons"), [(4, 2), (7, 2), (8, 4)])
def test_determinant_takes_one_givens_rotation_for_each_electron_and_hole(modes, electrons):
    orbitals = np.linalg.qr(np.random.default_rng(0).normal(size=(modes, electrons)))[0]
    gates = preparation(recipe(Slater(orbitals, jordan_wigner_encoding(modes))))
    assert sum(gate.name == "cnot" for gate in gates) == 2 * electrons * (modes - electrons)


@settings(max_examples=100)
@given(seeds, st.integers(1, 4), st.integers(0, 20))
def test_following_known_qubits_keeps_the_state(seed, qubits, count):
    state = random_circuit(np.random.default_rng(seed), qubits, count)
    assert_prepares(from_zero(state.gates, range(qubits)), state, qubits)
