"""The one-ancilla Hadamard test of a product formula."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

from braket_gse.circuits.program import ANCILLA, Block, Program
from braket_gse.circuits.states.prepare import Recipe, from_zero, preparation, shifted
from braket_gse.circuits.synthesis.clifford import undo
from braket_gse.circuits.synthesis.steps import FormulaSteps
from braket_gse.core.shots import Kind, Probe
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.gates import Gate


def ancilla_angle(probe: Probe, energy: float, dt: float) -> float:
    """The probe's phase, plus the one that a constant energy gathers."""
    gathered = energy * dt * probe.steps if probe.kind == Kind.SIGNAL else 0.0
    return math.remainder(probe.phase + gathered, math.tau)


def phase_block(angle: float) -> Block:
    return Block((Gate("h", (ANCILLA,)), Gate("rz", (ANCILLA,), (angle,))))


def bare_ancilla(angle: float) -> Program:
    """The test of an evolution that is only a phase."""
    return Program(1, (Block((Gate("ry", (ANCILLA,), (angle,)),)),), (ANCILLA,))


class HadamardTest:
    def __init__(self, formula: ProductFormula, states: Sequence[Recipe]) -> None:
        self._formula = formula
        self._states = states
        self._evolution = FormulaSteps(formula)
        self._head = cache(lambda k: self._prepared(k, self._evolution.network.opening))

    def program(self, probe: Probe) -> Program:
        evolution = self._evolution
        angle = ancilla_angle(probe, self._formula.constant, self._formula.dt)
        if not probe.steps or evolution.trivial:
            return bare_ancilla(angle)
        body = evolution.blocks(probe.steps, idle=probe.kind == Kind.CALIBRATION)
        blocks = (phase_block(angle), self._head(probe.variant), *body)
        measured = (evolution.measured(probe.steps),)
        return Program(evolution.qubits, tuple(block for block in blocks if block.gates), measured)

    def start(self, variant: int) -> Block:
        return self._prepared(variant, ())

    def round(self, steps: int, *, last: bool) -> tuple[list[Block], int]:
        """The test at phase 0 on a system that is prepared already, and the qubit to measure.

        Unless it is the `last`, it needs even `steps`, and leaves the system fit for another.
        """
        evolution, opening = self._evolution, self._evolution.network.opening
        angle = ancilla_angle(Probe(steps, 0.0), self._formula.constant, self._formula.dt)
        blocks = [phase_block(angle), Block(opening), *evolution.blocks(steps, read=last)]
        if last:
            return blocks, evolution.measured(steps)
        return [*blocks, Block((*undo(opening), Gate("h", (ANCILLA,))))], ANCILLA

    def _prepared(self, variant: int, opening: Sequence[Gate]) -> Block:
        system = range(1, self._evolution.qubits)
        gates = from_zero([*shifted(preparation(self._states[variant])), *opening], system)
        used = {qubit for item in (*gates, *self._evolution.network.path) for qubit in item.qubits}
        return Block((*gates, *placeholders(set(system) - used)))


def placeholders(idle: set[int]) -> list[Gate]:
    """Gates that leave |0⟩ alone, for the devices that refuse a gap in the qubit numbers."""
    return [Gate("z", (qubit,)) for qubit in sorted(idle)]
