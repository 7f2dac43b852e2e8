"""The whole controlled evolution of up to three qubits, compiled classically to constant depth.

With S = V D V†, the circuit prepares V†|start⟩ and applies D^steps under control. The last V, and
the phases of the prepared amplitudes, cannot change what the ancilla shows, and are left out.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from braket_gse.circuits.program import ANCILLA, Block, Program
from braket_gse.circuits.protocols.hadamard import ancilla_angle, bare_ancilla
from braket_gse.circuits.states.prepare import Recipe, preparation
from braket_gse.circuits.states.sparse import multiplex, real_state_gates
from braket_gse.core.arrays import Complexes, Floats
from braket_gse.core.shots import Kind, Probe
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.starts.amplitudes import amplitudes
from braket_gse.problem.starts.states import Prepared

MOST_QUBITS = 3


class ResynthesisedTest:
    def __init__(self, formula: ProductFormula, states: Sequence[Recipe]) -> None:
        self._formula = formula
        self._states = states
        self.start = cache(self._prepared)

    def program(self, probe: Probe) -> Program:
        qubits = self._formula.qubits
        angle = ancilla_angle(probe, self._formula.constant, self._formula.dt)
        if not qubits:
            return bare_ancilla(angle)
        steps = probe.steps if probe.kind == Kind.SIGNAL else 0
        angles = np.remainder(self._levels[0] * steps + angle, math.tau)
        # The X that `multiplex` leaves on the ancilla commutes with its measurement.
        turns = multiplex("rz", angles, range(1, qubits + 1), ANCILLA)
        body = Block((Gate("h", (ANCILLA,)), *turns, Gate("h", (ANCILLA,))))
        return Program(qubits + 1, (self.start(probe.variant), body), (ANCILLA,))

    @cached_property
    def _levels(self) -> tuple[Floats, Complexes]:
        """The angles a, with eigenvalues exp(−i·a), and the eigenvectors of one step."""
        from scipy.linalg import schur

        # Working with S − 1 keeps a short step's angles accurate when they are multiplied by 1e9.
        triangle, vectors = schur(_step_less_identity(self._formula), output="complex")
        return -np.angle(1 + np.diag(triangle)), vectors

    def round(self, steps: int, *, last: bool) -> tuple[list[Block], int]:
        """In the eigenbasis of S a test changes only phases, so any round can follow another."""
        return [self.program(Probe(steps, 0.0)).blocks[-1]], ANCILLA

    def _prepared(self, variant: int) -> Block:
        qubits = self._formula.qubits
        state = Prepared(tuple(preparation(self._states[variant])))
        basis_states, values = amplitudes(state, qubits)
        overlaps = values @ self._levels[1][basis_states.astype(int)].conj()
        return Block(tuple(real_state_gates(np.abs(overlaps), range(1, qubits + 1))))


def _step_less_identity(formula: ProductFormula) -> Complexes:
    index = np.arange(1 << formula.qubits)
    identity = np.eye(len(index))
    change = np.zeros_like(identity, dtype=np.complex128)
    for layer, time in formula.stages():
        for x, z, coefficient in formula.layers[layer]:
            signs = (-1.0) ** np.bitwise_count(index & z)
            string = 1j ** (x & z).bit_count() * identity[index ^ x] * signs
            angle = coefficient * time
            factor = -2 * math.sin(angle / 2) ** 2 * identity - 1j * math.sin(angle) * string
            change += factor + factor @ change
    return change
