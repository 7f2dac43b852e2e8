"""A quick density matrix for depolarising gates, as a real vector of Pauli expectations.

A device's calibration is applied as Braket's LocalEmulator does it: depolarising after every gate,
and a flip of each measured bit.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from braket_gse.circuits.lowering import native_matrix
from braket_gse.circuits.program import Program
from braket_gse.core.arrays import Complexes, Floats
from braket_gse.devices.model import Calibration
from braket_gse.noise.spec import Noise
from braket_gse.problem.operators.gates import Gate, gate_matrix

_POWERED_QUBITS = 4
"""Up to this width, a block that repeats often is raised to its power as a matrix."""
_POWERED_REPEATS = 64

_ONE = np.array([np.eye(2), *(gate_matrix(Gate(name, (0,))) for name in "xyz")])
_PAULIS = {1: _ONE, 2: np.array([np.kron(a, b) for a in _ONE for b in _ONE])}
_IDENTITY = np.eye(4)

_Step = tuple[tuple[int, ...], Floats]


class DensitySimulator:
    def __init__(self, noise: Noise) -> None:
        self._noise = noise
        self._calibration = noise.device.calibration if noise.device else Calibration()
        self._transfer = lru_cache(maxsize=1 << 14)(self._new_transfer)
        self._kept = lru_cache(maxsize=None)(self._share_kept)

    def probabilities(self, program: Program) -> Floats:
        """The distribution of the measured bits, the first being the most significant."""
        used = {q for block in program.blocks for gate in block.gates for q in gate.qubits}
        order = [*program.measured, *sorted(used - set(program.measured))]
        axes = {qubit: axis for axis, qubit in enumerate(order)}
        state = np.zeros((4,) * len(order))
        state[(slice(None, None, 3),) * len(order)] = 1
        for gates, repeats in program.blocks:
            steps = list(self._steps(gates, axes, program.verbatim))
            if repeats >= _POWERED_REPEATS and len(order) <= _POWERED_QUBITS:
                whole = _evolve(np.eye(state.size).reshape(*state.shape, -1), steps)
                power = np.linalg.matrix_power(whole.reshape(state.size, -1), repeats)
                state = (power @ state.ravel()).reshape(state.shape)
                continue
            for _ in range(repeats):
                state = _evolve(state, steps)
        count = len(program.measured)
        seen = state[(slice(None, None, 3),) * count + (0,) * (len(order) - count)]
        reads = [self._reading(qubit, program.verbatim) for qubit in program.measured]
        return np.clip(_evolve(seen, [((k,), read) for k, read in enumerate(reads)]).ravel(), 0, 1)

    def _steps(
        self, gates: Iterable[Gate], axes: dict[int, int], physical: bool
    ) -> Iterator[_Step]:
        """One-qubit gates are folded into the next two-qubit gate."""
        waiting: dict[int, Floats] = {}
        for gate in gates:
            matrix = self._transfer(gate, physical)
            if len(gate.qubits) == 1:
                qubit = gate.qubits[0]
                waiting[qubit] = matrix.dot(waiting[qubit]) if qubit in waiting else matrix
                continue
            first, second = (waiting.pop(qubit, _IDENTITY) for qubit in gate.qubits)
            both = (first[:, None, :, None] * second[:, None]).reshape(16, 16)
            yield tuple(axes[qubit] for qubit in gate.qubits), matrix.dot(both)
        yield from (((axes[qubit],), matrix) for qubit, matrix in waiting.items())

    def _new_transfer(self, gate: Gate, physical: bool) -> Floats:
        unitary, paulis = native_matrix(gate), _PAULIS[len(gate.qubits)]
        if len(gate.qubits) == 2 and (excess := self._noise.value("overrotation")):
            unitary = _power(unitary, 1 + excess)
        images = (unitary @ paulis @ unitary.conj().T).reshape(len(paulis), -1)
        matrix: Floats = (paulis.reshape(len(paulis), -1).conj() @ images.T).real / len(unitary)
        matrix[1:] *= self._kept(gate.qubits, physical)
        return matrix

    def _share_kept(self, qubits: tuple[int, ...], physical: bool) -> float:
        """The factor on every Pauli string that a gate on these qubits touches."""
        size = 2 ** len(qubits)
        infidelity = self._calibration.gate_error(qubits, physical)
        kept = max(0.0, 1 - infidelity * size / (size - 1))
        for form in ("depolarizing", f"depolarizing{len(qubits)}"):
            kept *= 1 - self._noise.value(form) * size**2 / (size**2 - 1)
        return float(kept)

    def _reading(self, qubit: int, physical: bool) -> Floats:
        """From the expectations of 1 and Z to the chances of reading 0 and 1."""
        flip = self._calibration.readout_error(qubit, physical)
        ideal = np.array([[0.5, 0.5], [0.5, -0.5]])
        return np.asarray(_confusion(*self._noise.readout) @ _confusion(flip, flip) @ ideal)


def _confusion(up: float, down: float) -> Floats:
    return np.array([[1 - up, down], [up, 1 - down]])


def _power(unitary: Complexes, exponent: float) -> Complexes:
    values, vectors = np.linalg.eig(unitary)
    angles = np.angle(values * np.exp(-1e-9j)) + 1e-9  # −1 is a turn by +π, however it is rounded
    return np.asarray(vectors * np.exp(1j * exponent * angles) @ np.linalg.inv(vectors))


def _evolve(state: Floats, steps: Iterable[_Step]) -> Floats:
    for axes, matrix in steps:
        forward, back = _permutations(axes, state.ndim)
        moved = state.transpose(forward)
        state = matrix.dot(moved.reshape(len(matrix), -1)).reshape(moved.shape).transpose(back)
    return state


@lru_cache(maxsize=1024)
def _permutations(axes: tuple[int, ...], count: int) -> tuple[list[int], list[int]]:
    forward = sorted(range(count), key=lambda axis: axes.index(axis) if axis in axes else count)
    return forward, np.argsort(forward).tolist()
