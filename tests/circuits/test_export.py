import numpy as np
import pytest
from braket.circuits import Circuit
from braket.circuits.serialization import OpenQASMSerializationProperties, QubitReferenceType
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program as OpenQasm

from braket_gse.circuits import export
from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket, to_qasm
from braket_gse.circuits.program import Block, Program
from braket_gse.core.shots import Probe
from braket_gse.problem.operators.gates import Gate
from tests.circuits.reference import (
    basis_start,
    expected_mean,
    formula_of,
    pauli_sum,
    random_circuit,
    random_start,
    simulated_mean,
    unrolled,
)
from tests.dense import random_hamiltonian

RNG = np.random.default_rng(0)
PORTABLE = Program(
    4, tuple(Block(random_circuit(RNG, 4, 30).gates, repeats) for repeats in (1, 3, 0)), (2, 0)
)
NATIVE_GATES = (
    Gate("gpi", (7,), (1e-7,)),
    Gate("gpi2", (3,), (np.float64(-0.2),)),
    Gate("zz", (7, 3), (0.3,)),
    Gate("prx", (12,), (0.1, 2.0)),
    Gate("cz", (3, 12)),
)
NATIVE = Program(13, (Block(NATIVE_GATES, 2),), (12, 3), verbatim=True)


def gate_by_gate(program):
    circuit = Circuit()
    for name, qubits, angles in unrolled(program):
        getattr(circuit, name)(*qubits, *angles)
    if program.verbatim:
        circuit = Circuit().add_verbatim_box(circuit)
    return circuit.measure(program.measured)


@pytest.mark.parametrize("program", [PORTABLE, NATIVE])
def test_text_is_what_the_sdk_writes(program):
    kind = QubitReferenceType.PHYSICAL if program.verbatim else QubitReferenceType.VIRTUAL
    style = OpenQASMSerializationProperties(qubit_reference_type=kind)
    assert to_qasm(program) == gate_by_gate(program).to_ir("OPENQASM", style).source + "\n"


@pytest.mark.parametrize("program", [PORTABLE, NATIVE])
@pytest.mark.parametrize("known_layout", [True, False])
def test_circuit_is_what_adding_each_gate_gives(program, known_layout, monkeypatch):
    if not known_layout:
        monkeypatch.setattr(export, "_MOMENTS_FIELDS", set())
    circuit, wanted = to_braket(program), gate_by_gate(program)
    assert circuit == wanted
    assert vars(circuit.moments) == vars(wanted.moments)
    assert circuit._requires_physical_qubits == wanted._requires_physical_qubits


@pytest.mark.parametrize("seed", range(4))
def test_local_simulator_shows_the_signal(seed):
    rng = np.random.default_rng(seed)
    formula, start = formula_of(random_hamiltonian(rng, 3, 6), 2, 0.3), random_start(rng, 3)
    compiler = Compiler(formula, start)
    means = [
        simulated_mean(compiler, Probe(seed, 1.0, variant=k)) for k in range(len(start.states))
    ]
    assert compiler.variant_weights @ means == pytest.approx(
        expected_mean(formula, start, Probe(seed, 1.0)), abs=1e-10
    )


@pytest.mark.parametrize("steps", [0, 3])
def test_both_forms_run_with_shots_and_leave_no_qubit_idle(steps):
    formula = formula_of(pauli_sum({"ZIII": 1.0, "IIIZ": -1.0}))
    program = Compiler(formula, basis_start(0), taper=False).program(Probe(steps, np.pi))
    circuit = to_braket(program)
    assert sorted(circuit.qubits) == list(range(program.qubits))
    for form in (circuit, OpenQasm(source=to_qasm(program))):
        assert LocalSimulator().run(form, shots=5).result().measurements.tolist() == [[1]] * 5
