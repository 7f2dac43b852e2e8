"""The matrices of native gates, as Braket defines them. Angles are in radians."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Complexes
from braket_gse.problem.operators.gates import Gate, gate_matrix


def native_matrix(gate: Gate) -> Complexes:
    """The unitary of a native or portable gate, its first qubit the most significant bit."""
    match gate.name, gate.angles:
        case "gpi", (phase,):
            return _equatorial(phase)
        case "gpi2", (phase,):
            return _rotation(_equatorial(phase), np.pi / 2)
        case "prx", (angle, phase):
            return _rotation(_equatorial(phase), angle)
        case "xx", (angle,):
            return native_matrix(Gate("ms", gate.qubits, (0.0, 0.0, angle)))
        case "ms", (first, second, angle):
            return _rotation(np.asarray(np.kron(_equatorial(first), _equatorial(second))), angle)
        case "iswap", ():
            return np.diag([1, 1j, 1j, 1]).astype(np.complex128)[[0, 2, 1, 3]]
    return gate_matrix(gate)


def _equatorial(phase: float) -> Complexes:
    return np.array([[0, np.exp(-1j * phase)], [np.exp(1j * phase), 0]])


def _rotation(axis: Complexes, angle: float) -> Complexes:
    return np.asarray(np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis)
