"""Cliffords that are applied once, before the evolution, and shorten the terms of every step."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

from braket_gse.circuits.program import ANCILLA
from braket_gse.circuits.synthesis.clifford import Link, String, Z
from braket_gse.core.gf2 import solve_most
from braket_gse.problem.operators.pauli import set_bits

_MOST_QUBITS = 48
_MOST_BONDS = 200
_WORTHWHILE = 0.9


def opening_links(qubits: int, strings: Sequence[String], control: bool) -> tuple[Link, ...]:
    """For the system's strings, links on the circuit's qubits: CZs, then a control string."""
    pairs = _unstringing(qubits, strings)
    shortened = _behind(pairs, strings)
    if _length(shortened) > _WORTHWHILE * _length(strings):
        pairs, shortened = [], list(strings)
    links = tuple(Link(a + 1, Z, b + 1, Z) for a, b in pairs)
    # Under the ancilla's control, the string takes the ancilla off the terms that it reverses.
    x, z = control_string(qubits, shortened) if control else (0, 0)
    letters = {q: (x >> q & 1) + 2 * (z >> q & 1) for q in set_bits(x | z)}
    return links + tuple(Link(ANCILLA, Z, q + 1, letter) for q, letter in letters.items())


def control_string(qubits: int, strings: Sequence[String]) -> String:
    """A string that reverses time for all these by anticommuting, or else for the earliest."""
    mask = solve_most((z | x << qubits, 1) for x, z in strings)
    return mask & ((1 << qubits) - 1), mask >> qubits


def _unstringing(qubits: int, strings: Sequence[String]) -> list[tuple[int, int]]:
    """CZs that cancel Jordan–Wigner strings, the shortest first.

    Reordering fermionic modes is such a set of CZs, so interleaved spins come to cost no more
    than one spin after the other.
    """
    bonds = sorted({(x, z & ~x) for x, z in strings if x}, key=lambda s: (_length([s]), s))
    if qubits > _MOST_QUBITS or len(bonds) > _MOST_BONDS or not any(z for _, z in bonds):
        return []
    pairs = list(combinations(range(qubits), 2))
    unknown = {pair: 1 << k for k, pair in enumerate(pairs)}
    chosen = solve_most(
        (sum(unknown[min(q, end), max(q, end)] for end in set_bits(x)), z >> q & 1)
        for x, z in bonds
        for q in range(qubits)
        if not x >> q & 1
    )
    return [pairs[k] for k in set_bits(chosen)]


def _behind(pairs: Sequence[tuple[int, int]], strings: Sequence[String]) -> list[String]:
    result = []
    for x, z in strings:
        for a, b in pairs:
            z ^= (x >> a & 1) << b | (x >> b & 1) << a
        result.append((x, z))
    return result


def _length(strings: Sequence[String]) -> int:
    return sum((x | z).bit_count() for x, z in strings)
