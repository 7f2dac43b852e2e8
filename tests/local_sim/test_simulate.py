import json

import numpy as np
import pytest
from braket.circuits import Circuit
from braket.default_simulator import StateVectorSimulation
from braket.default_simulator.gate_operations import BRAKET_GATES
from braket.devices import LocalSimulator
from braket.emulation.local_emulator import LocalEmulator
from braket.ir.openqasm import Program
from hypothesis import given
from hypothesis import strategies as st

from braket_gse.devices.catalog import offline_device
from local_sim import simulate
from local_sim.errors import ApiError
from local_sim.full_parser import parse
from local_sim.qasm import SHAPES, read_program
from local_sim.simulate import distribution


def random_gates(seed, qubits, names):
    rng = np.random.default_rng(seed)
    lines = [f"h {qubit};" for qubit in qubits]
    for name in rng.permutation(names):
        count, angles = SHAPES[name]
        values = ", ".join(map(repr, rng.uniform(-4, 4, angles).tolist()))
        targets = ", ".join(rng.choice(qubits, count, replace=False))
        lines.append(f"{name}({values}) {targets};" if angles else f"{name} {targets};")
    return "\n".join(lines) + "\n"


def reference(source, backend="braket_sv", **inputs):
    program = Program(source=f"{source}\n#pragma braket result probability\n", inputs=inputs)
    return LocalSimulator(backend).run(program, shots=0).result().values[0]


@pytest.mark.parametrize("count", [3, 5, 8])
def test_the_quick_path_agrees_with_local_simulator_on_every_gate(count):
    qubits = [f"q[{k}]" for k in range(count)]
    source = f"OPENQASM 3.0;\nqubit[{count}] q;\n" + random_gates(count, qubits, [*SHAPES] * 2)
    circuit = read_program(source)
    assert circuit.operations == parse(source, {}, b"").operations
    assert distribution(circuit)[1].ravel() == pytest.approx(reference(source), abs=1e-12)


def test_the_quick_reader_knows_local_simulators_gates():
    assert set(BRAKET_GATES) - set(SHAPES) <= {"unitary", "U", "gphase"}


def test_physical_qubits_are_compacted_in_ascending_order():
    source = "bit[2] b;\n#pragma braket verbatim\nbox{\nx $90; // set\n}\n"
    circuit = read_program(source + "b[1] = measure $7;\nb[0] = measure $90;")
    qubits, probabilities = distribution(circuit)
    assert (circuit.measured, qubits, probabilities[0, 1]) == ((90, 7), (7, 90), 1)


@pytest.mark.parametrize(
    "body",
    [
        "input float a; rx(a / 2) q[0]; ry(pi / 3) q[1];",
        "gate twice a { rx(0.3) a; rx(0.3) a; } twice q[0]; h q[1];",
        "for int k in [0:1] { ry(0.4) q[k]; }",
        "h q[0]; ctrl @ pow(0.5) @ x q[0], q[1];",
        "/* x q[0]; */ h q;",
        "ry(0.2) q;\n#pragma braket unitary([[0, 1], [1, 0]]) q[1]",
        "x q;\n#pragma braket noise bit_flip(0.1) q[1]",
    ],
)
@pytest.mark.filterwarnings("ignore:You are running a noise-free")
def test_other_programs_go_through_local_simulators_parser(body):
    source = f"OPENQASM 3.0;\nqubit[2] q;\n{body}\n"
    probabilities = distribution(read_program(source, {"a": 0.7}))[1].ravel()
    assert probabilities == pytest.approx(reference(source, "braket_dm", a=0.7), abs=1e-12)


@given(st.data())
def test_a_damaged_program_is_refused_or_read_as_local_simulator_reads_it(data):
    source = "OPENQASM 3.0;\nbit[1] b;\nqubit[2] q;\nrx(-1e-3) q[0];\ncz q[0], q[1];\n"
    source += "b[0] = measure q[1];\n"
    at = data.draw(st.integers(0, len(source) - 1))
    source = source[:at] + data.draw(st.sampled_from(["", *" ;1$(,-\n"])) + source[at + 1 :]
    try:
        circuit = read_program(source)
    except ApiError as error:
        assert error.code == "ValidationException"
    else:
        full = parse(source, {}, b"")
        assert (circuit.operations, circuit.measured) == (full.operations, full.measured)


def test_noise_is_that_of_the_sdks_emulator():
    device = offline_device("iqm")
    gates = Circuit().prx(2, 1.1, 0.3).prx(1, 0.7, 0).cz(2, 1).prx(5, 2, 1).cz(2, 5).prx(2, 1, 2)
    circuit = Circuit().add_verbatim_box(gates).measure([1, 2, 5])
    noisy = LocalEmulator.from_json(json.dumps(device.capabilities)).noise_model.apply(circuit)
    channels = Circuit(
        instruction
        for instruction in noisy.instructions
        if instruction.target and instruction.operator.name != "Measure"
    ).probability([1, 2, 5])
    expected = LocalSimulator("braket_dm").run(channels, shots=0).result().values[0]
    read = read_program(circuit.to_ir("OPENQASM").source)
    assert distribution(read, device.calibration)[1].ravel() == pytest.approx(expected, abs=1e-12)
    assert abs(distribution(read)[1].ravel() - expected).max() > 0.005


def test_a_repeated_step_is_fused_once_for_all_depths_and_phases(monkeypatch):
    ring = [(q, (q + 1) % 7) for q in range(7)] * 10
    step = "".join(
        f"xx({k / 99}) q[{a}], q[{b}];ry(0.{k}) q[{a}];" for k, (a, b) in enumerate(ring)
    )

    def circuit(phase, steps):
        return read_program(f"qubit[7] q;h q[0];rz({phase}) q[0];{step * steps}")

    fused, fuse = [], simulate._fuse
    monkeypatch.setattr(simulate, "_fuse", lambda steps: fused.append(1) or fuse(steps))
    distribution(circuit(0.1, 100))
    found = distribution(circuit(0.2, 60))[1]
    assert 0 < len(fused) < 10

    state = StateVectorSimulation(7, shots=0, batch_size=1)
    state.evolve([BRAKET_GATES[g.name](g.qubits, *g.angles) for g in circuit(0.2, 60).operations])
    assert found.ravel() == pytest.approx(state.probabilities, abs=1e-10)
