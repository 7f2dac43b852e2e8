"""A start from a Braket or Qiskit circuit, and the list of gates that OpenQASM also fills."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.starts.rotations import Call, portable_gates
from braket_gse.problem.starts.states import Prepared

_QISKIT_NAMES = {"u", "cx", "x", "y", "z", "h", "s", "sdg", "rx", "ry", "rz", "measure", "reset"}
"""Qiskit defines every other gate in terms of these."""


class GateList:
    """Collects a start circuit. Its methods raise ValueError, for the caller to place."""

    def __init__(self, qubits: int) -> None:
        self._qubits = qubits
        self._gates: list[Gate] = []
        self._used: set[int] = set()
        self._measured: set[int] = set()

    def add(self, call: Call) -> None:
        """Final measurements are left out, and so are resets before a qubit's first gate."""
        qubits = (*call.qubits, *(control for control, _ in call.controls))
        if call.name in ("measure", "reset") and (call.controls or call.inverted):
            raise ValueError(f"a {call.name} cannot be controlled or inverted")
        if call.name == "measure":
            return self._measured.update(qubits)
        if call.name == "reset":
            if self._used.intersection(qubits):
                raise ValueError("a reset after a gate does not leave a pure state")
            return
        for qubit in qubits:
            if not 0 <= qubit < self._qubits:
                raise ValueError(f"it uses qubit {qubit}, and the Hamiltonian has {self._qubits}")
            if qubit in self._measured:
                raise ValueError(f"qubit {qubit} is used after its measurement")
        self._used.update(qubits)
        self._gates += portable_gates(call)
        if len(self._gates) > limits.START_GATES:
            raise ValueError(f"it has more than {limits.START_GATES:,} gates")

    def result(self) -> Prepared:
        return Prepared(tuple(self._gates))


def repeats(power: float) -> int:
    if not abs(power) <= limits.START_GATES or power != int(power):
        raise ValueError(f"a gate's power must be a whole number in range, not {power}")
    return abs(int(power))


def _check_bound(circuit: Any) -> None:
    if circuit.parameters:
        names = ", ".join(sorted(str(parameter) for parameter in circuit.parameters))
        raise InputError(f"The start circuit has the free parameters {names}. Bind them first.")


def from_qiskit(circuit: Any, qubits: int) -> Prepared:
    _check_bound(circuit)
    gates = GateList(qubits)
    try:
        if circuit.num_qubits != qubits:
            raise ValueError(f"it has {circuit.num_qubits} qubits, and the Hamiltonian {qubits}")
        for call in _qiskit_calls(circuit, range(qubits)):
            gates.add(call)
    except ValueError as error:
        raise InputError(f"The start circuit cannot be used: {error}.") from None
    return gates.result()


def _qiskit_calls(circuit: Any, wires: Sequence[int]) -> Iterator[Call]:
    for instruction in circuit.data:
        gate = instruction.operation
        targets = tuple(wires[circuit.find_bit(qubit).index] for qubit in instruction.qubits)
        # A user's own gate may have any name.
        if gate.name in _QISKIT_NAMES and type(gate).__name__ not in ("Gate", "Instruction"):
            yield Call(gate.name, targets, tuple(map(float, gate.params)))
        elif (definition := getattr(gate, "definition", None)) is not None:
            yield from _qiskit_calls(definition, targets)
        elif gate.name not in ("barrier", "delay", "id"):
            raise ValueError(f"{gate.name} is not made of unitary gates. Transpile the circuit")


def from_braket(circuit: Any, qubits: int) -> Prepared:
    _check_bound(circuit)
    gates = GateList(qubits)
    for number, instruction in enumerate(circuit.instructions, 1):
        name = type(instruction.operator).__name__
        targets = tuple(map(int, instruction.target))
        try:
            if name == "Measure":
                gates.add(Call("measure", targets))
            elif name not in ("Barrier", "StartVerbatimBox", "EndVerbatimBox"):
                call = _call(name, targets, instruction)
                for _ in range(repeats(instruction.power)):
                    gates.add(call)
        except ValueError as error:
            raise InputError(
                f"The start circuit's instruction {number}, {name}: {error}."
            ) from None
    return gates.result()


def _call(name: str, targets: tuple[int, ...], instruction: Any) -> Call:
    operator = instruction.operator
    if not hasattr(operator, "adjoint"):
        raise ValueError("it is not a unitary gate")
    if name == "Unitary" and len(targets) == 1:
        (a, b), (c, d) = operator.to_matrix()
        # The phases of a, c and −b are γ, γ + φ and γ + λ, and that of d is γ + φ + λ.
        gamma, phi = np.angle(a), np.angle(c) - np.angle(a)
        lam = np.angle(d) - gamma - phi if abs(a) > abs(c) else np.angle(-b) - gamma
        name, angles = "u", [2 * np.arctan2(abs(c), abs(a)), phi, lam, gamma]
    else:
        angles = getattr(operator, "parameters", [])
    controls = tuple(zip(map(int, instruction.control), instruction.control_state, strict=True))
    return Call(name, targets, tuple(map(float, angles)), controls, instruction.power < 0)
