import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.circuits.states.sparse import multiplex
from braket_gse.circuits.synthesis.clifford import cnots, readout
from braket_gse.circuits.synthesis.entry_cliffords import control_string
from braket_gse.circuits.synthesis.network import rotation_gates
from braket_gse.circuits.synthesis.shortcut import shortest_undo
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import commute, label
from tests.circuits.reference import apply, hubbard
from tests.dense import pauli_matrix

seeds = st.integers(0, 2**32)


def unitary(gates, qubits):
    return apply(gates, np.eye(2**qubits, dtype=complex))


def assert_equal_but_for_a_phase(found, wanted):
    np.testing.assert_allclose(found * np.vdot(found, wanted) / len(found), wanted, atol=1e-10)


def random_strings(rng, qubits, count):
    return [divmod(mask, 2**qubits) for mask in rng.integers(1, 4**qubits, size=count).tolist()]


def random_cliffords(rng, qubits, count):
    gates = []
    for name in rng.choice(["h", "s", "rx", "cnot", "cnot"], count).tolist():
        places = rng.choice(qubits, 1 + (name == "cnot"), replace=False).tolist()
        gates.append(Gate(name, tuple(places), (np.pi / 2,) * (name == "rx")))
    return gates


@given(seeds, st.integers(1, 5), st.sampled_from([1, 2, 5, 20, 400]))
def test_network_applies_the_rotations_in_order(seed, qubits, count):
    rng = np.random.default_rng(seed)
    strings, angles = random_strings(rng, qubits, count), rng.normal(size=count).tolist()
    wanted = np.eye(2**qubits)
    for string, angle in zip(strings, angles, strict=True):
        matrix = pauli_matrix(label(*string, qubits))
        wanted = np.cos(angle) * wanted - 1j * np.sin(angle) * matrix @ wanted
    assert_equal_but_for_a_phase(unitary(rotation_gates(qubits, strings, angles), qubits), wanted)


@given(seeds, st.integers(2, 5))
def test_shortcut_undoes_cliffords_in_fewer_cnots(seed, qubits):
    gates = random_cliffords(np.random.default_rng(seed), qubits, 100)
    shortcut = shortest_undo(qubits, gates)
    assert_equal_but_for_a_phase(unitary(gates + shortcut, qubits), np.eye(2**qubits))
    assert cnots(shortcut) < cnots(gates)


@given(seeds, st.integers(2, 5))
def test_readout_measures_the_string_with_its_sign(seed, qubits):
    rng = np.random.default_rng(seed)
    applied, (string,) = random_cliffords(rng, qubits, 20), random_strings(rng, qubits, 1)
    gates, measured = readout(qubits, string, applied)
    whole = unitary(applied + gates, qubits)
    observable = whole.conj().T @ pauli_matrix(label(0, 1 << measured, qubits)) @ whole
    np.testing.assert_allclose(observable, pauli_matrix(label(*string, qubits)), atol=1e-12)


@given(seeds, st.integers(1, 70))
def test_control_string_is_found_whenever_one_exists(seed, qubits):
    rng = np.random.default_rng(seed)
    masks = [int.from_bytes(rng.bytes(9)) % 2**qubits for _ in range(402)]
    planted, *others = zip(masks[::2], masks[1::2], strict=True)
    strings = [string for string in others if not commute(*string, *planted)]
    found = control_string(qubits, strings)
    assert not any(commute(*string, *found) for string in strings)


def test_control_string_reverses_a_part_where_none_reverses_all():
    hopping = [(x, z) for x, z, _ in hubbard(3) if x]
    found = control_string(6, [*hopping, (0, 1), (0, 8), (0, 9)])
    assert not any(commute(*string, *found) for string in [*hopping, (0, 1), (0, 8)])


@pytest.mark.parametrize("name", ["ry", "rz"])
def test_multiplexed_rotation_has_each_angle_under_its_controls(name):
    angles = np.random.default_rng(0).normal(size=8)
    gates = [*multiplex(name, angles, [1, 2, 3], 0), Gate("cnot", (3, 0))]
    found = unitary(gates, 4).reshape(8, 2, 8, 2)
    for k, angle in enumerate(angles):
        np.testing.assert_allclose(
            found[k, :, k], unitary([Gate(name, (0,), (angle,))], 1), atol=1e-12
        )
