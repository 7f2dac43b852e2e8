import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from braket_gse.circuits.export import to_braket
from braket_gse.circuits.lowering import Lowering, native_matrix
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.size import size_of
from braket_gse.core.errors import InputError
from braket_gse.devices.catalog import offline_device
from braket_gse.problem.operators.gates import Gate
from tests.circuits.lowering.cases import (
    braket_matrix,
    device_with,
    distribution,
    random_program,
    unrolled,
)

LINE = list(pairwise([3, 4, 7, 8, 9, 12, 15]))
GRID = [(k, k + 1) for k in range(9) if k % 3 < 2] + [(k, k + 3) for k in range(6)]
DEVICES = {
    "gpi zz": device_with("gpi gpi2 zz"),
    "gpi ms": device_with("gpi gpi2 ms"),
    "prx xx": device_with("prx rz xx"),
    "prx cz": device_with("prx cz", GRID),
    "rx cz": device_with("rx rz cz", LINE),
    "rx iswap": device_with("rx rz iswap", GRID),
    "zz on a line": device_with("gpi gpi2 zz", LINE),
}
each_device = pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)


def lowered(device, program):
    return Lowering(device, program).lower(program)


def scaled(program, factor):
    blocks = (
        Block(tuple(g._replace(angles=tuple(a * factor for a in g.angles)) for g in gates), repeats)
        for gates, repeats in program.blocks
    )
    return replace(program, blocks=tuple(blocks))


@each_device
def test_lowering_keeps_the_distribution_and_uses_only_what_the_device_has(device):
    for seed in range(12):
        program = random_program(seed)
        result = lowered(device, program)
        assert np.allclose(distribution(result), distribution(program), rtol=0, atol=1e-11)
        gates = unrolled(result)
        assert result.verbatim
        assert set(result.measured) <= {q for g in gates for q in g.qubits} <= set(device.qubits)
        for name, qubits, angles in gates:
            assert name in device.native_gates
            assert len(qubits) == 1 or not device.edges or tuple(sorted(qubits)) in device.edges
            assert name != "rx" or angles[0] in (math.pi / 2, math.pi)
            assert name != "prx" or 0 <= angles[0] <= math.pi
            assert name not in ("zz", "xx", "ms") or 0 <= angles[-1] <= math.pi / 2


@each_device
def test_programs_other_than_the_sample_are_lowered_correctly(device):
    lowering = Lowering(device, random_program(5))
    for seed in range(20, 26):
        program = random_program(seed)
        assert np.allclose(distribution(lowering.lower(program)), distribution(program), atol=1e-11)


@each_device
def test_a_circuit_scaled_to_zero_keeps_every_gate(device):
    for seed in range(6):
        program = scaled(random_program(seed), 0.1)
        lowering = Lowering(device, program)
        full, idle = (unrolled(lowering.lower(scaled(program, factor))) for factor in (1, 0))
        assert [gate[:2] for gate in full] == [gate[:2] for gate in idle]


@pytest.mark.parametrize("natives", ["gpi gpi2 zz", "gpi gpi2 ms", "prx rz xx"])
@pytest.mark.parametrize("rotation", [Gate("rz", (1,), (-0.3,)), Gate("rx", (0,), (2.0,))])
def test_a_rotation_between_two_cnots_is_one_gate_where_its_angle_is_free(natives, rotation):
    cnot = Gate("cnot", (0, 1))
    program = Program(2, (Block((cnot, rotation, cnot), 5),), (0,))
    assert sum(len(g.qubits) == 2 for g in unrolled(lowered(device_with(natives), program))) == 5


def test_a_repeated_block_is_never_unrolled():
    gates = (Gate("cnot", (0, 1)), Gate("cnot", (1, 2)), Gate("cnot", (2, 0)), Gate("h", (0,)))
    result = lowered(DEVICES["rx cz"], Program(3, (Block(gates, 10**9),), (0,)))
    assert sum(len(block.gates) for block in result.blocks) < 500
    assert size_of(result).two_qubit_gates >= 3 * 10**9


@pytest.mark.parametrize("name", ["ionq", "rigetti", "iqm_garnet"])
def test_brakets_emulator_accepts_lowered_circuits_for_the_real_devices(device_documents, name):
    from braket.emulation.local_emulator import LocalEmulator

    path = device_documents / f"{name}.json"
    emulator, device = LocalEmulator.from_json(path.read_text()), offline_device(str(path))
    for seed in range(3):
        program = random_program(seed)
        result = lowered(device, program)
        emulator.validate(to_braket(result))
        assert np.allclose(distribution(result), distribution(program), rtol=0, atol=1e-11)


def test_simulators_without_rules_for_the_register_get_the_program_unchanged():
    program = random_program(1)
    simulator = replace(offline_device("sv1"), measures_all=False, contiguous=False)
    assert lowered(simulator, program) is program


@pytest.mark.parametrize("gates", ["rx rz cz", "ry rz cnot"])
def test_unknown_native_gates_give_supported_gates_and_no_box(gates):
    device = device_with("ecr v rz", gates=frozenset(gates.split()))
    for seed in range(4):
        program = random_program(seed)
        result = lowered(device, program)
        assert not result.verbatim
        assert {gate.name for gate in unrolled(result)} <= device.gates
        assert np.allclose(distribution(result), distribution(program), atol=1e-11)


def test_a_device_without_usable_gates_is_refused():
    with pytest.raises(InputError, match="no gate 'ry'"):
        lowered(device_with("", gates=frozenset({"x"})), random_program(0))


@pytest.mark.parametrize("name", ["ionq", "iqm", "dm1"])
def test_too_many_qubits_are_refused(name):
    with pytest.raises(InputError, match="needs 40 qubits"):
        Lowering(offline_device(name), Program(40, (), (0,)))


def test_native_matrices_are_brakets():
    for name, angles in {"gpi": 1, "gpi2": 1, "prx": 2, "xx": 1, "ms": 3, "iswap": 0}.items():
        gate = Gate(name, (), (0.3, -1.1, 0.7)[:angles])
        assert np.allclose(native_matrix(gate), braket_matrix(gate))
