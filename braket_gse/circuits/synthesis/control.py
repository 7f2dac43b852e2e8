"""Control strings: Pauli strings that reverse time for the terms that they anticommute with."""

from __future__ import annotations

from collections.abc import Sequence

from braket_gse.circuits.synthesis.clifford import String, Z
from braket_gse.circuits.synthesis.links import Link
from braket_gse.core.gf2 import solve_most

ANCILLA = 0
"""Qubit q of the system is qubit q + 1 of the circuit."""


def control_string(qubits: int, strings: Sequence[String]) -> String:
    """A string that anticommutes with all of these if one does, and else with the earliest."""
    mask = solve_most((z | x << qubits, 1) for x, z in strings)
    return mask & ((1 << qubits) - 1), mask >> qubits


def controlled(string: String) -> tuple[Link, ...]:
    """The string under the ancilla's control. It takes the ancilla off the terms it reverses."""
    x, z = string
    letters = [(x >> q & 1) + 2 * (z >> q & 1) for q in range((x | z).bit_length())]
    return tuple(Link(ANCILLA, Z, q + 1, letter) for q, letter in enumerate(letters) if letter)
