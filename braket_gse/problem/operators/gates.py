"""Gates under the names that Braket's OpenQASM gives them, and their matrices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Complexes


class Gate(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


_X = np.array([[0, 1], [1, 0]], dtype=np.complex128)
_Y = np.array([[0, -1j], [1j, 0]], dtype=np.complex128)
_Z = np.array([[1, 0], [0, -1]], dtype=np.complex128)

_FIXED = {
    "x": _X,
    "y": _Y,
    "z": _Z,
    "h": (_X + _Z) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "si": np.diag([1, -1j]),
    "cnot": np.eye(4)[[0, 1, 3, 2]],
    "cz": np.diag([1, 1, 1, -1]),
}
_AXES = {"rx": _X, "ry": _Y, "rz": _Z, "zz": np.kron(_Z, _Z)}

PORTABLE_GATES = frozenset({"x", "y", "z", "h", "s", "si", "rx", "ry", "rz", "cnot"})
"""The gates of every start circuit and of every circuit before lowering."""


def gate_matrix(gate: Gate) -> Complexes:
    """The unitary, with the gate's first qubit as the most significant bit, as Braket has it."""
    if gate.name in _FIXED:
        return np.asarray(_FIXED[gate.name], dtype=np.complex128)
    axis = _AXES[gate.name]
    half = gate.angles[0] / 2
    return np.asarray(np.cos(half) * np.eye(len(axis)) - 1j * np.sin(half) * axis)
