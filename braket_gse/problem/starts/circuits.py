"""A start from a Braket circuit, and the list of gates that the OpenQASM reader also fills."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.starts.rotations import Call, portable_gates
from braket_gse.problem.starts.states import Prepared


class GateList:
    """Collects a start circuit. Its methods raise ValueError, for the caller to place."""

    def __init__(self, qubits: int) -> None:
        self._qubits = qubits
        self._gates: list[Gate] = []
        self._measured: set[int] = set()

    def add(self, call: Call) -> None:
        for qubit in (*call.qubits, *(control for control, _ in call.controls)):
            if not 0 <= qubit < self._qubits:
                raise ValueError(f"it uses qubit {qubit}, and the Hamiltonian has {self._qubits}")
            if qubit in self._measured:
                raise ValueError(f"qubit {qubit} is used after its measurement")
        self._gates += portable_gates(call)
        if len(self._gates) > limits.START_GATES:
            raise ValueError(f"it has more than {limits.START_GATES:,} gates")

    def measure(self, qubits: Iterable[int]) -> None:
        """Final measurements are left out."""
        self._measured.update(qubits)

    def check_unused(self, qubits: Iterable[int]) -> None:
        if {q for gate in self._gates for q in gate.qubits}.intersection(qubits):
            raise ValueError("a reset after a gate does not leave a pure state")

    def result(self) -> Prepared:
        return Prepared(tuple(self._gates))


def repeats(power: float) -> int:
    if not abs(power) <= limits.START_GATES or power != int(power):
        raise ValueError(f"a gate's power must be a whole number in range, not {power}")
    return abs(int(power))


def from_braket(circuit: Any, qubits: int) -> Prepared:
    if circuit.parameters:
        names = ", ".join(sorted(str(parameter) for parameter in circuit.parameters))
        raise InputError(f"The start circuit has the free parameters {names}. Bind them first.")
    gates = GateList(qubits)
    for number, instruction in enumerate(circuit.instructions, 1):
        name = type(instruction.operator).__name__
        targets = tuple(map(int, instruction.target))
        try:
            if name == "Measure":
                gates.measure(targets)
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
