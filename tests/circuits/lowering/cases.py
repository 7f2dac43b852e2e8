"""Random programs and devices, and a state-vector simulator that takes its matrices from Braket."""

from dataclasses import replace
from functools import cache

import numpy as np
from braket.circuits.translations import BRAKET_GATES

from braket_gse.circuits.program import Block, Program
from braket_gse.devices.catalog import offline_device
from braket_gse.devices.model import Calibration
from braket_gse.problem.operators.gates import PORTABLE_GATES, Gate

ONE_QUBIT = sorted(PORTABLE_GATES - {"cnot"})


@cache
def braket_matrix(gate):
    return BRAKET_GATES[gate.name](*gate.angles).to_matrix()


def unrolled(program):
    return [gate for gates, repeats in program.blocks for gate in gates * repeats]


def distribution(program):
    """The joint distribution of the measured qubits."""
    gates = unrolled(program)
    qubits = list(dict.fromkeys([*program.measured, *(q for g in gates for q in g.qubits)]))
    state = np.zeros((2,) * len(qubits), dtype=complex)
    state.flat[0] = 1
    for gate in gates:
        axes = [qubits.index(qubit) for qubit in gate.qubits]
        order = axes + [axis for axis in range(len(qubits)) if axis not in axes]
        front = braket_matrix(gate) @ state.transpose(order).reshape(2 ** len(axes), -1)
        state = front.reshape(state.shape).transpose([order.index(k) for k in range(len(order))])
    return (np.abs(state.reshape(2 ** len(program.measured), -1)) ** 2).sum(axis=1)


def random_gates(rng, qubits, count):
    def turn(qubit):
        name = str(rng.choice(ONE_QUBIT))
        angle = rng.choice([rng.normal() * 3, rng.integers(-4, 5) * np.pi / 2], p=[0.8, 0.2])
        return Gate(name, (int(qubit),), (float(angle),) * name.startswith("r"))

    gates = []
    for _ in range(count):
        if qubits == 1 or rng.random() < 0.5:
            gates.append(turn(rng.integers(qubits)))
            continue
        pair = tuple(rng.choice(qubits, 2, replace=False).tolist())
        gates.append(Gate("cnot", pair))
        if rng.random() < 0.5:
            gates += [turn(rng.choice(pair)) for _ in range(rng.integers(4))]
            gates.append(Gate("cnot", pair if rng.random() < 0.8 else pair[::-1]))
    return tuple(gates)


@cache
def random_program(seed):
    """Empty, repeated and there-and-back blocks, idle qubits, and several measured ones."""
    rng = np.random.default_rng(seed)
    qubits = int(rng.integers(1, 7))
    blocks = [Block(tuple(Gate("ry", (q,), (rng.normal(),)) for q in range(seed % 2, qubits)))]
    for _ in range(rng.integers(1, 5)):
        gates = random_gates(rng, qubits, rng.integers(14))
        if rng.random() < 0.3:
            gates += gates[::-1][rng.integers(2) :]
        blocks.append(Block(gates, int(rng.integers(4))))
    measured = rng.choice(qubits, rng.integers(1, qubits + 1), replace=False)
    return Program(qubits, tuple(blocks), tuple(measured.tolist()))


def device_with(natives, edges=None, **changes):
    qubits = sorted({qubit for edge in edges for qubit in edge}) if edges else range(8)
    return replace(
        offline_device("iqm"),
        **{
            "native_gates": frozenset(natives.split()),
            "qubits": tuple(qubits),
            "edges": frozenset(edges) if edges else None,
            "calibration": Calibration(),
            **changes,
        },
    )
