"""S^steps as passes back and forth along one network."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from braket_gse.circuits.clifford import String, readout
from braket_gse.circuits.control import ANCILLA, control_string, controlled
from braket_gse.circuits.formula import Formula, stages
from braket_gse.circuits.network import Network
from braket_gse.circuits.program import Block
from braket_gse.circuits.synthesis import shortest_network
from braket_gse.problem.gates import Gate


def pass_shares(order: int) -> list[float]:
    """The share of dt in each pass of a palindromic step through all layers, there or back."""
    turns = [share for layer, share in stages(2, order) if layer == 1]
    return [share / 2 for share in turns for _ in range(2)]


class Evolution:
    """The evolution on qubits 1 and up, under the control of qubit 0 or free of it.

    Under control, the ancilla only picks the direction of time. Where it is 0 the system gets the
    first half of S^steps, and where it is 1 the inverse of the second half. The overlap of the two
    branches is the signal, and for a palindrome their gates differ in the angles' signs alone.
    """

    def __init__(self, formula: Formula, *, control: bool = True) -> None:
        self.formula = replace(formula, layers=tuple(filter(len, formula.layers)))
        self.qubits = formula.qubits + 1
        self._control = control
        self._terms = [term for layer in self.formula.layers for term in layer]
        self._coefficients = np.array([term.coefficient for term in self._terms])
        self._shares = [1.0, 1.0] if formula.order == 1 else pass_shares(formula.order)
        self._passes: dict[tuple[int, bool, bool, bool], tuple[Gate, ...]] = {}

    @cached_property
    def network(self) -> Network:
        system = [(x, z) for x, z, _ in self._terms]
        strings: list[String] = [(x << 1, z << 1 | self._control) for x, z in system]
        openings = [controlled((0, 0))]
        if self._control and self.formula.order == 1:
            # Each branch idles in every other pass: P·(1 ± Z)/2 is two rotations.
            strings = [string for x, z in strings for string in ((x, z), (x, z ^ 1))]
        elif self._control:
            openings.insert(0, controlled(control_string(self.formula.qubits, system)))
        return shortest_network(self.qubits, tuple(strings), openings)

    def passes(self, steps: int) -> int:
        whole = steps * len(self._shares)
        if len(self.formula.layers) == 1:
            return min(steps, 1) * (2 if not self._control else 1)
        return whole // 2 if self._control else whole

    def blocks(self, steps: int, *, idle: bool = False) -> list[Block]:
        """All that follows the network's opening. `idle` sets every angle to zero."""
        count, period = self.passes(steps), len(self._shares)
        if len(self.formula.layers) == 1:
            return [Block(self._only_layer(0 if idle else steps))]

        def join(numbers: range) -> tuple[Gate, ...]:
            walks = (self._pass(k % period, k == 0, k == count - 1, idle) for k in numbers)
            return tuple(gate for walk in walks for gate in walk)

        repeats = max(count - 2, 0) // period
        blocks = [
            Block(join(range(1))),
            Block(join(range(1, 1 + period) if repeats else range(0)), repeats),
            Block(join(range(1 + repeats * period, count))),
        ]
        return [block for block in blocks if block.gates]

    def readout(self, steps: int) -> tuple[list[Gate], int]:
        """Gates and a qubit that measure the ancilla's X. The system's Cliffords can stay."""
        return self._readouts[self.passes(steps) % 2]

    @cached_property
    def _readouts(self) -> list[tuple[list[Gate], int]]:
        ends = (self.network.opening, self.network.cliffords)
        return [readout(self.qubits, (1 << ANCILLA, 0), applied) for applied in ends]

    def _only_layer(self, steps: int) -> tuple[Gate, ...]:
        """Commuting terms need one pass, whatever the time."""
        angles = (self._coefficients * steps * self.formula.dt).tolist()
        if not self._control:
            back = self.network.walk([None] * len(angles), back=True)
            return (*self.network.walk(angles), *back)
        if self.formula.order == 1:
            return tuple(self.network.walk([a for angle in angles for a in (angle / 2, None)]))
        return tuple(self.network.walk([angle / 2 for angle in angles]))

    def _pass(self, number: int, first: bool, last: bool, idle: bool) -> tuple[Gate, ...]:
        key = (number, first, last, idle)
        if key not in self._passes:
            angles = self._angles(number, first, last, 0.0 if idle else self.formula.dt)
            self._passes[key] = tuple(self.network.walk(angles, back=number % 2 == 1))
        return self._passes[key]

    def _angles(self, number: int, first: bool, last: bool, dt: float) -> list[float | None]:
        back = number % 2 == 1
        whole = self._coefficients * dt
        if self.formula.order == 1 and self._control:
            return list(np.outer(whole / 2, (1, -1 if back else 1)).ravel().tolist())
        if self.formula.order == 1:
            return [None] * len(whole) if back else list(whole.tolist())
        ends = [slice(len(self.formula.layers[0])), slice(-len(self.formula.layers[-1]), None)]
        leaving, reaching = ends[back], ends[not back]
        shares = np.full(len(whole), self._shares[number])
        # The layer at a turn is applied once, for both passes that meet there.
        if not last:
            shares[reaching] += self._shares[(number + 1) % len(self._shares)]
        angles: list[float | None] = (whole * shares).tolist()
        if not first:
            angles[leaving] = [None] * len(angles[leaving])
        return angles
