"""A circuit as a few blocks, each compiled once and repeated."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from braket_gse.problem.gates import Gate


class Block(NamedTuple):
    gates: tuple[Gate, ...]
    repeats: int = 1


@dataclass(frozen=True)
class Program:
    """Blocks applied to |0…0⟩, then a measurement of `measured`, whose first is the ancilla."""

    qubits: int
    blocks: tuple[Block, ...]
    measured: tuple[int, ...]
    verbatim: bool = False
    """The gates are a device's native ones, and the qubit numbers its physical ones."""


@dataclass(frozen=True)
class Size:
    qubits: int
    gates: int
    two_qubit_gates: int
    depth: int
    estimated: bool = False
    """Counted from the terms, because the circuit is too large to compile."""
