"""A circuit as a few blocks, each compiled once and repeated."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from braket_gse.core.shots import Probe
from braket_gse.problem.operators.gates import Gate

ANCILLA = 0
"""Qubit q of the system is qubit q + 1 of the circuit."""
MEASURE = "measure_ff"
"""A measurement in mid-circuit, under IQM's name. Its one angle is the key of its result."""
IF_ONE = "cc_prx"
"""prx(angles[0], angles[1]), applied where the measurement with the key angles[2] gave 1."""


class Block(NamedTuple):
    gates: tuple[Gate, ...]
    repeats: int = 1


@dataclass(frozen=True)
class Program:
    """Blocks applied to |0…0⟩, then a measurement of `measured`, whose first is the ancilla."""

    qubits: int
    blocks: tuple[Block, ...]
    measured: tuple[int, ...]
    """A qubit that is listed again and again gives its MEASURE results first, by key."""
    verbatim: bool = False
    """The gates are a device's native ones, and the qubit numbers its physical ones."""
    measures_all: bool = False
    """The other qubits are measured too, because the device demands it. Nothing reads them."""

    def used(self) -> set[int]:
        """The qubits that a gate acts on."""
        return {q for gates, repeats in self.blocks if repeats for g in gates for q in g.qubits}

    def all_measured(self) -> tuple[int, ...]:
        """`measured`, and then the qubits that are measured for the device's sake alone."""
        others = self.used() - set(self.measured) if self.measures_all else set()
        return (*self.measured, *sorted(others))


Programs = Callable[[Probe], Program]


@dataclass(frozen=True)
class Size:
    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    estimated: bool = False
    """Counted from the terms, because the circuit is too large to compile."""
