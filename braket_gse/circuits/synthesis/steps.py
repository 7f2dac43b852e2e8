"""The gates of S^steps: a step's rotations applied forwards and backwards in turn."""

from __future__ import annotations

from functools import cache, cached_property, lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from braket_gse.circuits.program import ANCILLA, Block
from braket_gse.circuits.synthesis.clifford import Frame, String, readout
from braket_gse.circuits.synthesis.entry_cliffords import opening_links
from braket_gse.circuits.synthesis.network import Network, Template, walk
from braket_gse.circuits.synthesis.regroup import regroup
from braket_gse.circuits.synthesis.shortcut import shortest_undo
from braket_gse.circuits.synthesis.shortest import shortest_network, shortest_path
from braket_gse.evolution.product_formula import ProductFormula, stages
from braket_gse.problem.operators.gates import Gate


def pass_shares(order: int) -> list[float]:
    """The share of dt in each pass through the layers, for the passes of one loop of a formula."""
    if order == 1:
        return [1.0, 1.0]
    return [share / 2 for layer, share in stages(2, order) if layer == 1 for _ in range(2)]


class _Ending(NamedTuple):
    """The rotations that are applied once for the whole time, and the gates after them."""

    route: Template
    coefficients: list[float]
    measured: int


@lru_cache(maxsize=16)
def _ending_route(
    network: Network, strings: tuple[String, ...], there: bool, read: bool
) -> tuple[Template, tuple[int, ...], int]:
    """The route, the strings' signs on it, and the qubit to measure. Orders 2 and 4 share it."""
    applied = network.cliffords if there else list(network.opening)
    frame, rows = Frame(network.qubits, strings), range(len(strings))
    frame.apply(*applied)
    coda = shortest_path(network.qubits, tuple(map(frame.string, rows)))
    if read:
        tail, measured = readout(network.qubits, (1 << ANCILLA, 0), applied + coda.cliffords)
    else:
        tail, measured = shortest_undo(network.qubits, coda.cliffords), ANCILLA
    return (*coda.opening, *coda.path, *tail), tuple(map(frame.sign, rows)), measured


class FormulaSteps:
    """The evolution on qubits 1 and up, under the control of qubit 0 or free of it.

    Under control, the ancilla only picks the direction of time. Where it is 0 the system gets the
    first half of S^steps, and where it is 1 the inverse of the second half. The overlap of the two
    branches is the signal. For a palindrome their gates differ in the angles' signs alone. At first
    order they take turns: S on the way there for one branch, S† on the way back for the other.
    """

    def __init__(self, formula: ProductFormula, *, control: bool = True) -> None:
        self.qubits = formula.qubits + 1
        self._layers, self._once = regroup(formula)
        self.trivial = not self._layers and not self._once
        self._dt, self._control = formula.dt, control
        self._coefficients = np.array([term.coefficient for ts in self._layers for term in ts])
        self._palindrome = formula.order > 1
        self._shares = pass_shares(formula.order)
        self._pass, self._ending = cache(self._new_pass), cache(self._new_ending)
        self._joined = cache(self._join)

    @cached_property
    def network(self) -> Network:
        if not (terms := len(self._coefficients)):
            return Network(self.qubits, (), ())
        ancilla_z = [int(self._control)]
        inner = range(len(self._layers[0]), terms - len(self._layers[-1]))
        if not self._palindrome:
            # A turn is P·(1 ± Z)/2, which is two rotations.
            ancilla_z, inner = ([0, 1], range(2 * terms)) if self._control else ([0], range(0))
        strings = [(x, z) for layer in self._layers for x, z, _ in layer]
        opening = opening_links(self.qubits - 1, strings, self._control and self._palindrome)
        layers = tuple(
            tuple((x << 1, z << 1 | bit) for x, z, _ in layer for bit in ancilla_z)
            for layer in self._layers
        )
        return shortest_network(self.qubits, layers, opening, inner)

    def blocks(self, steps: int, *, idle: bool = False, read: bool = True) -> list[Block]:
        """All that follows the network's opening. `idle` sets every angle to zero.

        Under control they end by turning the ancilla's X into Z on the qubit `measured`. Free of
        it they end with only the opening's Cliffords left in place. So they do without `read`,
        which under control needs even `steps`.
        """
        count, period = self._count(steps), len(self._shares)

        def join(numbers: range) -> tuple[Gate, ...]:
            passes = tuple((k % period, k == 0, k == count - 1, idle) for k in numbers)
            return self._joined(passes)

        repeats = max(count - 2, 0) // period
        ending = self._ending(count % 2 == 1, read and self._control)
        time = 0.0 if idle else steps * self._dt / (1 + self._control)
        blocks = [
            Block(join(range(min(count, 1)))),
            Block(join(range(1, 1 + period) if repeats else range(0)), repeats),
            Block(join(range(1 + repeats * period, count))),
            Block(walk(ending.route, [c * time for c in ending.coefficients])),
        ]
        return [block for block in blocks if block.gates]

    def measured(self, steps: int) -> int:
        return self._ending(self._count(steps) % 2 == 1, self._control).measured

    def _count(self, steps: int) -> int:
        """The number of passes."""
        return steps * len(self._shares) // (1 + self._control) if self._layers else 0

    def _join(self, passes: tuple[tuple[int, bool, bool, bool], ...]) -> tuple[Gate, ...]:
        return tuple(chain.from_iterable(self._pass(*one) for one in passes))

    def _new_ending(self, there: bool, read: bool) -> _Ending:
        strings = tuple((x << 1, z << 1 | self._control) for x, z, _ in self._once)
        route, signs, measured = _ending_route(self.network, strings, there, read)
        coefficients = [t.coefficient * sign for t, sign in zip(self._once, signs, strict=True)]
        return _Ending(route, coefficients, measured)

    def _new_pass(self, number: int, first: bool, last: bool, idle: bool) -> tuple[Gate, ...]:
        network, back = self.network, number % 2 == 1
        route = network.way_back if back else network.path
        if back and last and self._palindrome:
            route = network.mirror
        return walk(route, self._angles(number, first, last, idle))

    def _angles(self, number: int, first: bool, last: bool, idle: bool) -> list[float | None]:
        back = number % 2 == 1
        whole = self._coefficients * (0.0 if idle else self._dt)
        if not self._palindrome:
            halves = (-0.5, 0.5) if back else (0.5, 0.5)
            return list(np.outer(whole, halves if self._control else 1).ravel().tolist())
        # Two passes meet at an outer layer. It is applied once, on the way there, for both.
        near, far = slice(len(self._layers[0])), slice(-len(self._layers[-1]), None)
        shares = np.full(len(whole), self._shares[number])
        if not back:
            shares[near] += 0 if first else self._shares[number - 1]
            shares[far] += 0 if last else self._shares[number + 1]
        angles: list[float | None] = (whole * shares).tolist()
        if back:
            angles[far] = [None] * len(self._layers[-1])
        return angles
