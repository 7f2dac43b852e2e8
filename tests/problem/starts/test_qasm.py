"""OpenQASM in the shapes that Qiskit and ffsim export, and Qiskit's circuits."""

import numpy as np
import pytest
from braket.circuits import Circuit
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.core.errors import InputError
from braket_gse.problem.starts.qasm import from_qasm
from tests.problem.references import load, vector

HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def state(text, qubits):
    return vector(from_qasm(text, "It", qubits), qubits)


def assert_same_state(found, expected):
    assert abs(np.vdot(found, expected)) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize("listed", ["0.6,0.8j", "(0.6+0j),(-0-0.8j)", "+,r", "0,-"])
def test_initialize_prepares_what_its_definition_says_whatever_it_lists(listed):
    text = f"""{HEAD}gate turn q0 {{ u({2 * np.arccos(0.6)},pi/2,0) q0; }}
    gate state_preparation(param0,param1) q0,q1 {{ turn q0; cx q0,q1; }}
    gate initialize(p0,p1) q0,q1 {{ reset q0; reset q1; state_preparation({listed}) q0,q1; }}
    qreg q[2]; initialize({listed}) q[0],q[1];"""
    assert_same_state(state(text, 2), [0.6, 0, 0, 0.8j])


def test_a_global_phase_counts_only_under_a_control():
    text = """OPENQASM 3.0; gate global_phase(p0) {
    }
    gate shifted a { gphase(pi / 2); global_phase(0.4) ; }
    qubit[2] q; bit[2] c; gphase(1); global_phase(-0.3);
    h q[0]; ctrl @ shifted q[0], q[1]; delay[10ns] q[0]; barrier q[0], q[1];
    c[0] = measure q[0]; /* done; */ // x q[0];"""
    assert_same_state(state(text, 2), np.array([1, 1j, 0, 0]) / 2**0.5)


X, Y, Z = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])


@pytest.mark.parametrize(
    ("name", "blocks"),
    [
        ("rccx", {"10": Z, "11": Y}),
        ("rc3x", {"110": 1j * Z, "111": 1j * Y}),
        ("c3x", {"111": X}),
        ("c4x", {"1111": X}),
        ("c3sqrtx", {"111": ((1 + 1j) * np.eye(2) + (1 - 1j) * X) / 2}),
    ],
)
def test_qiskits_further_gates_act_on_the_target_as_their_controls_say(name, blocks):
    controls = len(next(iter(blocks)))
    operands = ",".join(f"q[{q}]" for q in range(controls + 1))
    before = f"{HEAD}qreg q[{controls + 1}]; u3(1,2,3) q;"
    expected = state(before, controls + 1).reshape(2, -1)
    for bits, matrix in blocks.items():
        expected[:, int(bits[::-1], 2)] = matrix @ expected[:, int(bits[::-1], 2)]
    assert_same_state(state(f"{before} {name} {operands};", controls + 1), expected.ravel())


EXPRESSIONS = st.recursive(
    st.sampled_from(["1.5", "2", ".25", "3e-1", "pi", "1.5**2", "2**-1", "2**1**2"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map("".join),
        inner.map("-{}".format),
        inner.map("({})/4/2".format),
        inner.map("cos({})".format),
    ),
    max_leaves=6,
)


@given(EXPRESSIONS)
def test_an_angle_has_the_value_that_python_gives_it(text):
    expected = eval(text, {"pi": np.pi, "cos": np.cos})
    for program in f"qubit q; rx({text}) q;", f"{HEAD}qreg q[1]; rx({text.replace('**', '^')}) q;":
        assert from_qasm(program, "It", 1).gates[0].angles[0] == pytest.approx(expected)


def test_slices_sets_and_short_loops_name_their_qubits():
    text = "qubit[6] q; x q[0:2:4]; x q[{1, -1}]; for int k in {0, 1} x q[k]; x $5;"
    assert abs(state(text, 6)[0b010100]) == pytest.approx(1)


def test_a_long_circuit_prepares_brakets_state():
    rng = np.random.default_rng(0)
    circuit, lines = Circuit(), [HEAD, "qreg q[3];"]
    for qubit, angle in zip(rng.integers(3, size=300).tolist(), rng.normal(size=300), strict=True):
        circuit.ry(qubit, angle).cnot(qubit, (qubit + 1) % 3)
        lines.append(f"ry({angle}) q[{qubit}]; cx q[{qubit}],q[{(qubit + 1) % 3}];")
    once = circuit.to_unitary()
    expected = np.linalg.matrix_power(once, 5)[:, 0].reshape(2, 2, 2).T.ravel()
    assert_same_state(state("\n".join(lines + 4 * lines[2:]), 3), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x q[0]\nx q[1];", "line 2: this is not valid"),
        ("barrier q\nx q[1];", "line 2: this is not valid"),
        ("bit[2] c\nx q[1];", "line 2: this is not valid"),
        ("x q[0]\nmeasure q[1];", "line 2: this is not valid"),
        ("gate g a {\nx a;", "line 2: .*truncated"),
        ("x q[0];\n/* x q[1];", "line 3: .*truncated"),
        ("rx(0.8j) q[0];", "not valid"),
        ("rx(0,5) q[0];", "number of angles"),
        ("rx(2^3) q[0];", "not valid"),
        ("gate g(t) a { rx(t) a; } g(theta) q[0];", "theta has no value"),
        ("x q[0.5];", "whole number"),
        ("gate g a { reset a; } x q[0]; g q[0];", "pure state"),
        ("gate g a { reset a; } inv @ g q[0];", "inverted"),
        ("bit c; if (c) x q[0];", "only unitary"),
        ("#pragma braket noise bit_flip(0.1) q[0]", "only unitary"),
        (f"rx({'(' * 5000}1{')' * 5000}) q[0];", "nested"),
    ],
    ids=lambda value: value[:24],
)
def test_a_faulty_program_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        from_qasm(f"qubit[2] q;\n{text}", "It", 2)


@pytest.mark.parametrize("text", ["", "\n// a comment\n"])
def test_a_file_without_a_statement_is_not_taken_for_zeros(text):
    with pytest.raises(InputError, match="empty or truncated"):
        from_qasm(text, "It", 2)


def test_physical_qubits_need_no_declaration():
    physical, declared = "x $0;\nx $2;", "qubit[3] q;\nx q[0];\nx q[2];"
    assert from_qasm(physical, "It", 3) == from_qasm(declared, "It", 3)


def test_qiskits_circuits_and_exports_prepare_qiskits_state():
    qiskit = pytest.importorskip("qiskit", reason="Qiskit is not installed")
    from qiskit import qasm2, qasm3
    from qiskit.circuit.random import random_circuit
    from qiskit.quantum_info import Statevector, random_statevector

    gates = random_circuit(4, 8, max_operands=4, seed=1)
    initialized = qiskit.QuantumCircuit(4, global_phase=0.3)
    initialized.initialize(random_statevector(16, seed=1))
    for circuit, writers in (gates, [qasm2, qasm3]), (initialized, [qasm2]):
        for start in circuit, *(writer.dumps(circuit) for writer in writers):
            found = vector(load({"XXXX": 1}, start=start).start.states[0], 4)
            assert_same_state(found, Statevector(circuit).data)
