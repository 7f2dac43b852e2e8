"""Programs on LocalSimulator's state-vector engine, gate by gate, with common beginnings run once.

A kept state is what the same gates would give again, bit for bit. So no result depends on which
programs came before, and a resumed run draws the same shots.
"""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from braket_gse.circuits.program import Block, Program
from braket_gse.core.arrays import Complexes, Floats
from braket_gse.problem.operators.gates import Gate

MEMORY = 256 << 20
"""Bytes of states to keep."""
NUMPY_QUBITS = 10
"""Up to here the engine's time goes on calls, and above it the engine compiles kernels."""
_BYTES_A_GATE = 64


def kept_states(qubits: int, memory: int = MEMORY) -> int:
    """How many pairs of states one repeated block may keep."""
    return memory // 4 // (32 << qubits)


@dataclass(eq=False)
class _Stretch:
    """One block after one beginning, with the states after every `stride` repeats of it."""

    name: object = field(default_factory=object)
    states: dict[int, Complexes] = field(default_factory=dict)
    stride: int = 1
    bytes: int = 0


class PrefixSimulator:
    def __init__(self, memory: int = MEMORY) -> None:
        self._memory = memory
        self._stretches: OrderedDict[tuple[Hashable, tuple[Gate, ...]], _Stretch] = OrderedDict()
        self.kept_bytes = 0

    def probabilities(self, program: Program) -> Floats:
        """Of the qubits `measured`, the first of which is the most significant bit."""
        qubits = program.qubits
        blocks = [block for block in program.blocks if block.gates and block.repeats]
        opened = {qubit for block in blocks[:1] for gate in block.gates for qubit in gate.qubits}
        if len(opened) == 1 and kept_states(qubits, self._memory):
            # The first block leaves a|0⟩ + b|1⟩ on one qubit, so two states serve every a and b.
            alone = [operation(gate._replace(qubits=(0,))) for gate in blocks[0].gates]
            amplitudes = _evolved(_basis_states(1, (0,)), alone * blocks[0].repeats)[:, 0]
            starts, blocks = (0, 1 << qubits - 1 - opened.pop()), blocks[1:]
            state = (self._final_states(qubits, starts, blocks) * amplitudes).sum(axis=1)
        else:
            state = self._final_states(qubits, (0,), blocks)
        table = (np.abs(state) ** 2).reshape((2,) * qubits)
        table = np.moveaxis(table, program.measured, range(len(program.measured)))
        return np.asarray(table.reshape(1 << len(program.measured), -1).sum(axis=1))

    def _final_states(
        self, qubits: int, starts: tuple[int, ...], blocks: Sequence[Block]
    ) -> Complexes:
        """A column for each of the basis states `starts`."""
        path = self._path((qubits, starts), blocks)
        first, done, states = 0, 0, None
        for place, stretch in reversed(list(enumerate(path))):
            repeats = blocks[place].repeats
            if kept := min(repeats - repeats % stretch.stride, max(stretch.states, default=0)):
                first, done, states = place, kept, stretch.states[kept]
                break
        if states is None:
            states = _basis_states(qubits, starts)
        most = kept_states(qubits, self._memory)
        for stretch, (gates, repeats) in zip(path[first:], blocks[first:], strict=True):
            operations = list(map(operation, gates)) if done < repeats else []
            for count in range(done + 1, repeats + 1):
                states = _evolved(states, operations)
                if most and count % stretch.stride == 0:
                    self._keep(stretch, count, states, most)
            done = 0
        self._forget()
        return states

    def _path(self, beginning: Hashable, blocks: Sequence[Block]) -> list[_Stretch]:
        path = []
        for gates, repeats in blocks:
            stretch = self._stretches.pop((beginning, gates), None)
            if stretch is None:
                stretch = _Stretch()
                self._charge(stretch, _BYTES_A_GATE * len(gates))
            self._stretches[beginning, gates] = stretch
            path.append(stretch)
            beginning = stretch.name, repeats
        return path

    def _keep(self, stretch: _Stretch, count: int, states: Complexes, most: int) -> None:
        before = len(stretch.states)
        stretch.states[count] = states
        if len(stretch.states) > most:
            stretch.stride *= 2
            stretch.states = {n: s for n, s in stretch.states.items() if n % stretch.stride == 0}
        self._charge(stretch, (len(stretch.states) - before) * states.nbytes)
        self._forget()

    def _charge(self, stretch: _Stretch, size: int) -> None:
        stretch.bytes += size
        self.kept_bytes += size

    def _forget(self) -> None:
        while self.kept_bytes > self._memory:
            _, oldest = self._stretches.popitem(last=False)
            self._charge(oldest, -oldest.bytes)
            oldest.states, oldest.stride = {}, 1 << 62  # it may lie on the path being run


def _basis_states(qubits: int, indices: tuple[int, ...]) -> Complexes:
    states = np.zeros((1 << qubits, len(indices)), dtype=np.complex128)
    states[indices, range(len(indices))] = 1
    return states


def _evolved(states: Complexes, operations: list[Any]) -> Complexes:
    """Two small columns go through the engine at once, as the halves of one more, idle qubit."""
    from braket.default_simulator import StateVectorSimulation

    if states.shape[1] > 1 and len(states) >= 1 << NUMPY_QUBITS:
        return np.hstack([_evolved(column[:, None], operations) for column in states.T])
    simulation = StateVectorSimulation(states.size.bit_length() - 1, shots=0, batch_size=1)
    simulation.state_vector[:] = states.ravel()
    simulation.evolve(operations)
    return np.asarray(simulation.state_vector).reshape(states.shape)


@lru_cache(maxsize=1 << 15)
def operation(gate: Gate) -> Any:
    """LocalSimulator's own operation for the gate."""
    return _operation_class(gate.name)(gate.qubits, *gate.angles)


@cache
def _operation_class(name: str) -> Any:
    from braket.default_simulator.gate_operations import BRAKET_GATES

    # Braket would work the matrix out again each time that the gate is applied.
    plain: Any = BRAKET_GATES[name]
    return type(plain.__name__, (plain,), {"matrix": cached_property(plain.matrix.fget)})
