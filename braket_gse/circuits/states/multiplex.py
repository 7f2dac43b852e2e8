"""Rotations whose angle depends on the state of other qubits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.problem.operators.gates import Gate


def multiplex(name: str, angles: Floats, controls: Sequence[int], target: int) -> list[Gate]:
    """ry or rz by angles[k] where the controls read k, and then X where the last control is set.

    That X is the price of leaving out the last CNOT of the Gray code.
    """
    spectrum = np.array(angles, dtype=np.float64)
    for bit in range(len(controls)):
        low, high = spectrum.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        spectrum = np.stack([low + high, low - high], axis=1).ravel() / 2
    gates = []
    for k in range(len(spectrum)):
        if k:
            gates.append(Gate("cnot", (controls[(k & -k).bit_length() - 1], target)))
        gates.append(Gate(name, (target,), (float(spectrum[k ^ k >> 1]),)))
    return gates


def real_state_gates(values: Floats, qubits: Sequence[int]) -> list[Gate]:
    """Gates that give basis state k of these qubits the amplitude values[k]."""
    gates = []
    for level, qubit in enumerate(qubits):
        halves = values.reshape(-1, 2, 1 << level)
        zero, one = halves[0] if len(halves) == 1 else np.linalg.norm(halves, axis=0)
        angles = 2 * np.arctan2(one, zero)
        if level:
            flipped = slice(len(angles) // 2, None)
            angles[flipped] = np.pi - angles[flipped]
        gates += multiplex("ry", angles, qubits[:level], qubit)
    return gates


def diagonal_gates(phases: Floats, qubits: Sequence[int]) -> list[Gate]:
    """Gates that multiply basis state k by exp(i·phases[k]), up to a global phase."""
    gates = []
    for level in reversed(range(len(qubits))):
        zero, one = phases.reshape(2, -1)
        gates += multiplex("rz", one - zero, qubits[:level], qubits[level])
        if level:
            gates.append(Gate("cnot", (qubits[level - 1], qubits[level])))
        phases = (zero + one) / 2
    return gates
