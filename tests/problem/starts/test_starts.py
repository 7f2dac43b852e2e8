import json
from itertools import combinations

import numpy as np
import pytest
from braket.circuits import Circuit, FreeParameter, gates
from braket.circuits.serialization import IRType
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

from braket_gse.core.errors import InputError
from braket_gse.problem.fermions.encodings import ENCODINGS
from braket_gse.problem.operators.gates import PORTABLE_GATES
from braket_gse.problem.problem import Problem
from braket_gse.problem.starts.amplitudes import amplitudes
from braket_gse.problem.starts.energy import start_energy
from braket_gse.problem.starts.states import Slater, Start, encode
from tests.dense import dense, random_hamiltonian
from tests.problem.references import load, vector, written

H2 = "examples/h2.fcidump"
THREE = {"XYZ": 1.0}
ANGLES = {"U": 3, "MS": 3, "PRx": 2} | dict.fromkeys(
    [
        "Rx",
        "Ry",
        "Rz",
        "PhaseShift",
        "PSwap",
        "XY",
        "XX",
        "YY",
        "ZZ",
        "GPi",
        "GPi2",
        "CPhaseShift",
        "CPhaseShift00",
        "CPhaseShift01",
        "CPhaseShift10",
    ],
    1,
)
FIXED = ["H", "I", "X", "Y", "Z", "S", "Si", "T", "Ti", "V", "Vi", "CNot", "Swap", "ISwap", "CV"]
FIXED += ["CY", "CZ", "ECR", "CCNot", "CSwap"]


@pytest.fixture(autouse=True, scope="module")
def in_the_checkout(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(request.config.rootpath)
        yield


def start_vector(source, start, **options):
    problem = load(source, start=start, **options)
    return vector(problem.start.states[0], problem.qubits)


def braket_vector(circuit):
    qubits = circuit.qubit_count
    return circuit.to_unitary()[:, 0].reshape((2,) * qubits).T.ravel()


@pytest.mark.parametrize("name", [*ANGLES, *FIXED, "Unitary"])
def test_every_braket_gate_prepares_brakets_state(name):
    from braket.circuits import Instruction

    rng = np.random.default_rng(0)
    values = rng.normal(size=ANGLES.get(name, 0))
    gate = getattr(gates, name)(*([unitary_group.rvs(2, 1)] if name == "Unitary" else values))
    circuit, targets = Circuit(), [2, 0, 3][: gate.qubit_count]
    for qubit in range(4):
        circuit.ry(qubit, rng.normal()).rz(qubit, rng.normal())
    circuit.add(Instruction(gate, targets))
    circuit.add(Instruction(gate, targets, control=1, control_state=int(len(name) > 2), power=-1))
    starts = [circuit, circuit.to_ir(IRType.OPENQASM).source][: 1 if name == "Unitary" else 2]
    for start in starts:
        state = load({"XXXX": 1}, start=start).start.states[0]
        assert {each.name for each in state.gates} <= PORTABLE_GATES
        assert abs(np.vdot(vector(state, 4), braket_vector(circuit))) == pytest.approx(1, abs=1e-12)


def test_openqasm_definitions_loops_and_registers_are_expanded(tmp_path):
    text = """OPENQASM 3.0; include "stdgates.inc";
    const float a = pi / 3;
    gate pair(t) p, q { ry(2 * t) p; cx p, q; sdg q; }
    qubit[2] r; qubit s; bit[2] c;
    h r;
    for int k in [0:1] { inv @ pair(a + k) r[k], s; }
    barrier r; c = measure r;"""
    expected = Circuit().h(0).h(1)
    for k in (0, 1):
        expected.s(2).cnot(k, 2).ry(k, -2 * (np.pi / 3 + k))
    found = start_vector(THREE, written(tmp_path, text.encode("utf-16"), "vqe.qasm"))
    assert abs(np.vdot(found, braket_vector(expected))) == pytest.approx(1)


def test_openqasm_2_is_read():
    text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; creg c[3]; u3(pi,0,pi) q[1];'
    assert abs(start_vector(THREE, text + "measure q -> c;")[0b010]) == pytest.approx(1)


def test_a_circuit_that_skips_qubits_keeps_their_numbers():
    circuit = Circuit().x(0).x(2)
    for start in (circuit, circuit.to_ir(IRType.OPENQASM).source):
        assert start_vector(THREE, start)[0b101] == 1


@pytest.mark.parametrize(
    "start",
    [
        "0.8*1100 - 0.6*0011",
        "4|1100> − 3|0011⟩",
        "(0.8+0j) 1100 -0.6 0011",
        {"1100": 0.8, "0011": -0.6},
    ],
)
def test_a_sum_of_determinants_is_normalised(tmp_path, start):
    expected = np.zeros(16)
    expected[[0b0011, 0b1100]] = 0.8, -0.6
    path = written(tmp_path, start if isinstance(start, str) else json.dumps(start))
    assert np.allclose(start_vector(H2, start), expected)
    assert np.allclose(start_vector(H2, path), expected)


def test_orbital_matrices_give_one_determinant_in_every_form(tmp_path):
    orbital = np.array([[0.8], [0.6]])
    modes = np.kron(orbital, np.eye(2))
    np.save(tmp_path / "orbitals.npy", modes)
    expected = np.zeros(16)
    expected[[0b0011, 0b1001, 0b0110, 0b1100]] = 0.64, 0.48, -0.48, 0.36
    for start in (
        modes,
        modes.T,
        5 * orbital,
        (orbital, orbital),
        tmp_path / "orbitals.npy",
        written(tmp_path, "0.8 -0.6\n0.6 0.8\n", "rotation.txt"),
        written(tmp_path, '{"up": [[0.8], [0.6]], "down": [[4], [3]]}', "spins.json"),
    ):
        assert np.allclose(start_vector(H2, start), expected)
        assert load(H2, start=start).sector.electrons == 2


@pytest.mark.parametrize(("mapping", "bits"), [("jw", "1100"), ("bk", "1000"), ("parity", "1000")])
def test_occupied_modes_go_through_the_mapping(mapping, bits):
    for start in ("occupied:0,1", "HF", bits, [int(bit) for bit in bits]):
        problem = load(H2, start=start, mapping=mapping)
        assert problem.start.states[0].states == (int(bits[::-1], 2),)
        assert start_energy(problem) == pytest.approx(-1.1166843871)


def test_a_mixture_has_the_weighted_energy(tmp_path):
    path = written(tmp_path, "qubit[4] q; x q[2]; x q[3];", "excited.qasm")
    expected = 0.75 * start_energy(load(H2)) + 0.25 * start_energy(load(H2, start="0011"))
    for start in (f"0.75: hf; 0.25: {path}", [(0.75, "1100"), (0.25, Circuit().x(2).x(3))]):
        problem = load(H2, start=start)
        assert start_energy(problem) == pytest.approx(expected)
        assert problem.sector.electrons == 2


def test_a_start_keeps_the_sector_only_if_all_of_it_lies_inside():
    inside = Circuit().ry(2, 0.3).cnot(2, 3).x(0).cnot(2, 0).cnot(0, 1)
    assert load(H2, start=inside).sector.counts == ((0b0101, 1), (0b1010, 1))
    assert load(H2, start="1100 + 1010").sector.counts == ((0b1111, 2),)
    for start in (inside.copy().ry(0, 1e-6), "0.9: 1100; 0.1: 1000"):
        problem = load(H2, start=start)
        assert problem.sector is None and "another electron number" in problem.warnings[0]


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("110", "3 bits.*4 qubits"),
        ("1110", "no overlap"),
        ("1010", "2 spin-up and 0 spin-down"),
        ("11OO", "neither a file nor a state"),
        (1100, "in quotes"),
        ("occupied:0,4", "from 0 to 3"),
        ("0*1100", "but zero"),
        ({"1100": float("nan")}, "finite"),
        ("0.5: 1100; 0.2: 0011", "add up to 1"),
        ("1.5: 1100; -0.5: 0011", "0 or more"),
        (np.ones((4, 2)), "linearly dependent"),
        (np.eye(3), "3 × 3"),
        (Circuit().x(4), "qubit 4"),
        (Circuit().rx(0, FreeParameter("a")), "free parameters a"),
        (Circuit().x(0).bit_flip(0, 0.1), "not a unitary"),
        ("qubit[5] q; x q[0];", "declares 5"),
        ("qubit[4] q;\nx q[0]; x q[", "line 2.*not valid"),
        ("qubit[4] q;\nfoo q[0];", "line 2.*foo"),
        ('qubit[4] q; include "other.inc";', "not included"),
        ("qubit[4] q; while (true) { x q[0]; }", "only unitary"),
        ("qubit[4] q; for int k in [0:99999999999] { x q[0]; }", "more than"),
        ("qubit[4] q; gate g a { g a; } g q[0];", "nested"),
        ("qubit[4] q; measure q[0]; x q[0];", "after its measurement"),
        ("qubit[4] q; input float t; rx(t) q[0];", "needs a value"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_faulty_start_is_refused_with_its_cause(start, message):
    with pytest.raises(InputError, match=message):
        load(H2, start=start)


@given(st.integers(0, 10**6), st.sampled_from(list(ENCODINGS)), st.integers(0, 5), st.booleans())
def test_a_determinants_amplitudes_are_its_minors(seed, mapping, electrons, in_blocks):
    rng = np.random.default_rng(seed)
    turn = unitary_group.rvs(6, random_state=rng)
    if in_blocks:
        turn = np.kron(unitary_group.rvs(3, random_state=rng), np.eye(2))[rng.permutation(6)]
    state = Slater(turn[:, rng.permutation(6)[:electrons]], ENCODINGS[mapping](6))
    expected = np.zeros(64, dtype=complex)
    for modes in combinations(range(6), electrons):
        index = encode(sum(1 << mode for mode in modes), state.encoding)
        expected[index] = np.linalg.det(state.orbitals[list(modes)])
    assert np.allclose(vector(state, 6), expected)
    hamiltonian = random_hamiltonian(rng, 6, 40)
    energy = np.vdot(expected, dense(hamiltonian) @ expected).real
    assert start_energy(Problem(hamiltonian, Start((state,)))) == pytest.approx(energy)


@pytest.mark.parametrize(
    "start",
    [
        {"100": 0.5j, "011": 0.3, "110": -0.2 + 0.1j},
        Circuit().h(0).s(0).ry(1, 0.4).rx(2, 0.7),
        Circuit().h(0).s(0).cnot(0, 2).rx(2, 0.7).cnot(2, 0).x(1),
    ],
    ids=["sum", "product", "entangled"],
)
def test_the_start_energy_is_the_dense_expectation(start):
    hamiltonian = random_hamiltonian(np.random.default_rng(5), 3, 40)
    state = braket_vector(start) if isinstance(start, Circuit) else start_vector(THREE, start)
    expected = np.vdot(state, dense(hamiltonian) @ state).real
    assert start_energy(load(hamiltonian, start=start)) == pytest.approx(expected)


def test_a_wide_determinant_has_an_energy_but_no_amplitudes():
    levels = -2 * np.cos(np.pi * np.arange(1, 21) / 41)
    assert start_energy(load("hubbard:sites=40,u=4")) == pytest.approx(2 * levels.sum())
    with pytest.raises(InputError, match="too many to simulate"):
        amplitudes(load("hubbard:sites=30,u=4").start.states[0], 60)
    assert start_energy(load("ising:sites=40")) is None
