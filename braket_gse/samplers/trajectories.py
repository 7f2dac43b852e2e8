"""Circuits that measure in mid-circuit, shot by shot on LocalSimulator's gates and engine.

LocalSimulator runs their OpenQASM too, but its measurements take no seed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.program import IF_ONE, MEASURE, Program
from braket_gse.core.arrays import Ints
from braket_gse.core.seeds import Stream, generator
from braket_gse.core.shots import Request
from braket_gse.problem.operators.gates import Gate
from braket_gse.samplers.base import SimulatedSampler
from braket_gse.samplers.pool import draw_probes
from braket_gse.samplers.prefixes import operation


class TrajectorySampler(SimulatedSampler):
    def __init__(self, compiler: Compiler, seed: int) -> None:
        self._compiler = compiler
        super().__init__(seed)

    def sample(self, request: Request) -> Ints:
        """One shot, because each costs a whole simulation."""
        weights = self._compiler.variant_weights
        (probe,) = draw_probes(request.first(1), weights, self._seed, self._position).probes
        source = generator(self._seed, Stream.OUTCOMES, self._position)
        bits = trajectory(self._compiler.program(probe), source)
        self._position += 1
        return self._compiler.outcomes(probe, np.array([bits]))


def trajectory(program: Program, source: np.random.Generator) -> list[int]:
    """The results of its MEASURE gates, and then of its last qubit `measured`."""
    from braket.default_simulator.simulation_strategies.single_operation_strategy import (
        apply_operations,
    )

    state = np.eye(1, 1 << program.qubits, dtype=np.complex128).reshape((2,) * program.qubits)
    bits: list[int] = []
    waiting: list[Any] = []
    gates = (gate for some, repeats in program.blocks for _ in range(repeats) for gate in some)
    for gate in (*gates, Gate(MEASURE, program.measured[-1:])):
        if gate.name == MEASURE:
            state, waiting = apply_operations(state, program.qubits, waiting), []
            halves = np.moveaxis(state, gate.qubits[0], 0)
            bits.append(int(source.random() < np.sum(np.abs(halves[1]) ** 2)))
            halves[1 - bits[-1]] = 0
            state /= np.linalg.norm(state)
        elif gate.name != IF_ONE:
            waiting.append(operation(gate))
        elif bits[int(gate.angles[2])]:
            waiting.append(operation(Gate("prx", gate.qubits, gate.angles[:2])))
    return bits
