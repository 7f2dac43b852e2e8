"""A quick density matrix for depolarising gates, decaying qubits and misread bits."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from braket_gse.circuits.lowering import native_matrix
from braket_gse.circuits.lowering.noise import Clock, infidelity
from braket_gse.circuits.program import Block, Program
from braket_gse.core.arrays import Complexes, Floats
from braket_gse.devices.model import Calibration
from braket_gse.noise.spec import Noise
from braket_gse.problem.operators.gates import Gate, gate_matrix
from braket_gse.samplers.noisy.pauli_vector import PauliVector, Step, backwards

_ONE = np.array([np.eye(2), *(gate_matrix(Gate(name, (0,))) for name in "xyz")])
_PAULIS = {1: _ONE, 2: np.array([np.kron(a, b) for a in _ONE for b in _ONE])}
_IDENTITY = np.eye(4)
_ZERO_STATE = np.array([1.0, 0.0, 0.0, 1.0])
_KEPT_COEFFICIENTS = 1 << 23


class DensitySimulator:
    def __init__(self, noise: Noise) -> None:
        self._noise = noise
        self._calibration = noise.device.calibration if noise.device else Calibration()
        self._transfer = lru_cache(maxsize=1 << 14)(self._new_transfer)
        self._kept, self._idling = cache(self._share_kept), lru_cache(1 << 12)(self._new_idling)
        self._observables: dict[tuple[object, ...], PauliVector] = {}

    def probabilities(self, program: Program) -> Floats:
        """The distribution of the measured bits, the first being the most significant."""
        measured, physical = program.measured, program.verbatim
        qubits = sorted(program.used() | set(measured))
        head, tail = _split(program) if len(measured) == 1 else (program.blocks, ())
        state = PauliVector(dict.fromkeys(qubits, _ZERO_STATE))
        for gates, repeats in head:
            state.evolve(self._steps(gates, qubits, physical), repeats)
        seen: Floats
        if tail:
            observable = self._observable(Program(len(qubits), tail, measured, physical), qubits)
            seen = np.array([1.0, state.dot(observable)])
        else:
            seen = state.leading([*measured, *(q for q in qubits if q not in measured)])
            seen = seen[
                (slice(None, None, 3),) * len(measured) + (0,) * (seen.ndim - len(measured))
            ]
        for qubit in measured:
            seen = np.tensordot(seen, self._reading(qubit, physical), (0, 1))
        return np.clip(seen.ravel(), 0, 1)

    def _observable(self, tail: Program, qubits: list[int]) -> PauliVector:
        """The measured Z, taken back to before these gates. All phases of one depth share it."""
        if (key := (tail, *qubits)) not in self._observables:
            if len(self._observables) >= min(_KEPT_COEFFICIENTS >> 2 * len(qubits), 32):
                self._observables.clear()
            vector = PauliVector({q: _IDENTITY[3 * (q in tail.measured)] for q in qubits})
            for gates, repeats in reversed(tail.blocks):
                vector.evolve(backwards(self._steps(gates, qubits, tail.verbatim)), repeats)
            self._observables[key] = vector
        return self._observables[key]

    def _steps(self, gates: Sequence[Gate], qubits: list[int], physical: bool) -> list[Step]:
        """One-qubit channels are folded into the next two-qubit gate."""
        device, steps = self._noise.device, list[Step]()
        clock = Clock(device, qubits) if device and device.calibration.gate_seconds else None
        waiting: dict[int, Floats] = {}

        def add(qubit: int, matrix: Floats) -> None:
            waiting[qubit] = matrix.dot(waiting[qubit]) if qubit in waiting else matrix

        for gate in gates:
            for qubit, seconds in zip(
                gate.qubits, clock.before(gate) if clock else (), strict=False
            ):
                if seconds:
                    add(qubit, self._idling(qubit, round(seconds, 13), physical))
            matrix = self._transfer(gate, physical)
            if len(gate.qubits) == 1:
                add(gate.qubits[0], matrix)
                continue
            first, second = (waiting.pop(qubit, _IDENTITY) for qubit in gate.qubits)
            matrix = matrix.dot((first[:, None, :, None] * second[:, None]).reshape(16, 16))
            if steps and steps[-1][0] == gate.qubits:
                matrix = matrix.dot(steps.pop()[1])
            steps.append((gate.qubits, matrix))
        for qubit, seconds in clock.to_end().items() if clock else ():
            add(qubit, self._idling(qubit, round(seconds, 13), physical))
        return steps + [((qubit,), matrix) for qubit, matrix in waiting.items()]

    def _new_transfer(self, gate: Gate, physical: bool) -> Floats:
        excess = self._noise.value("overrotation") if len(gate.qubits) == 2 else 0.0
        matrix = _unitary_transfer(gate.name, len(gate.qubits), gate.angles, excess).copy()
        matrix[1:] *= self._kept(gate.name, gate.qubits, physical)
        return matrix

    def _share_kept(self, name: str, qubits: tuple[int, ...], physical: bool) -> float:
        """The factor on every Pauli string that a gate on these qubits touches."""
        size = 2 ** len(qubits)
        error = infidelity(self._calibration, name, qubits, physical)
        kept = max(0.0, 1 - error * size / (size - 1))
        for form in ("depolarizing", f"depolarizing{len(qubits)}"):
            kept *= 1 - self._noise.value(form) * size**2 / (size**2 - 1)
        return float(kept)

    def _new_idling(self, qubit: int, seconds: float, physical: bool) -> Floats:
        rates = self._calibration.decay_rates(qubit, physical)
        excited, coherent = (math.exp(-rate * seconds) for rate in rates)
        matrix = np.diag([1.0, coherent, coherent, excited])
        matrix[3, 0] = 1 - excited
        return matrix

    def _reading(self, qubit: int, physical: bool) -> Floats:
        """From the expectations of 1 and Z to the chances of reading 0 and 1."""
        flip = self._calibration.readout_error(qubit, physical)
        ideal = np.array([[0.5, 0.5], [0.5, -0.5]])
        return np.asarray(_confusion(*self._noise.readout) @ _confusion(flip, flip) @ ideal)


def _split(program: Program) -> tuple[tuple[Block, ...], tuple[Block, ...]]:
    """Cut where the last qubit meets its first two-qubit gate. The phase is set before that."""
    blocks = tuple(block for block in program.blocks if block.repeats)
    alone = {
        q for gates, _ in blocks for gate in gates if len(gate.qubits) == 2 for q in gate.qubits
    }
    for number, (gates, repeats) in enumerate(blocks):
        for place, gate in enumerate(gates):
            if len(gate.qubits) == 2 and not (alone := alone - set(gate.qubits)):
                rest = Block(gates[place:]), Block(gates, repeats - 1), *blocks[number + 1 :]
                return (*blocks[:number], Block(gates[:place])), tuple(b for b in rest if b.repeats)
    return blocks, ()


@lru_cache(maxsize=1 << 14)
def _unitary_transfer(name: str, width: int, angles: tuple[float, ...], excess: float) -> Floats:
    unitary, paulis = native_matrix(Gate(name, tuple(range(width)), angles)), _PAULIS[width]
    if excess:
        unitary = _power(unitary, 1 + excess)
    images = (unitary @ paulis @ unitary.conj().T).reshape(len(paulis), -1)
    return np.asarray((paulis.reshape(len(paulis), -1).conj() @ images.T).real / len(unitary))


def _confusion(up: float, down: float) -> Floats:
    return np.array([[1 - up, down], [up, 1 - down]])


def _power(unitary: Complexes, exponent: float) -> Complexes:
    values, vectors = np.linalg.eig(unitary)
    angles = np.angle(values * np.exp(-1e-9j)) + 1e-9  # −1 is a turn by +π, however it is rounded
    return np.asarray(vectors * np.exp(1j * exponent * angles) @ np.linalg.inv(vectors))
