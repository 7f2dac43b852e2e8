"""Follow Pauli strings, signs included, through Clifford gates.

A `Link` is one of the nine ways to turn a CNOT by one-qubit Cliffords.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from braket_gse.core.gf2 import Bytes, columns
from braket_gse.problem.operators.gates import Gate

X, Z, Y = 1, 2, 3
"""A letter is its x bit plus twice its z bit, so that letters multiply by exclusive or."""

AXES = {"rx": X, "ry": Y, "rz": Z}

String = tuple[int, int]
"""The masks (x, z) of a Pauli string."""

_QUARTER = math.pi / 2
_INVERSE_NAMES = {"s": "si", "si": "s"}


def inverse(gate: Gate) -> Gate:
    name = _INVERSE_NAMES.get(gate.name, gate.name)
    return Gate(name, gate.qubits, tuple(-angle for angle in gate.angles))


def undo(gates: Sequence[Gate]) -> list[Gate]:
    return [inverse(gate) for gate in reversed(gates)]


def cnots(items: Iterable[tuple[object, ...]]) -> int:
    return sum(item[0] == "cnot" for item in items)


def exchange(first: int, second: int, qubit: int) -> Gate:
    """The gate that exchanges two different letters, up to signs, and keeps the third."""
    kept = first ^ second
    if kept == X:
        return Gate("rx", (qubit,), (_QUARTER,))
    return Gate("h" if kept == Y else "s", (qubit,))


class Frame:
    """Rows of Pauli strings P, held as C P C† for the gates C applied so far.

    A qubit's bits of all rows share one integer, so a gate costs a few operations in all.
    """

    def __init__(self, qubits: int, strings: Sequence[String]) -> None:
        self._x = columns([x for x, _ in strings], qubits)
        self._z = columns([z for _, z in strings], qubits)
        self._negative = 0

    def letter(self, row: int, qubit: int) -> int:
        return (self._x[qubit] >> row & 1) + 2 * (self._z[qubit] >> row & 1)

    def sign(self, row: int) -> int:
        return -1 if self._negative >> row & 1 else 1

    def string(self, row: int) -> String:
        x, z = (sum((c >> row & 1) << q for q, c in enumerate(part)) for part in (self._x, self._z))
        return x, z

    def apply(self, *gates: Gate) -> None:
        """Each is one of cnot, h, s and rx(π/2)."""
        for gate in gates:
            self._apply(gate)

    def _apply(self, gate: Gate) -> None:
        qubit = gate.qubits[0]
        x, z = self._x[qubit], self._z[qubit]
        if gate.name == "cnot":
            target = gate.qubits[1]
            self._negative ^= x & self._z[target] & ~(self._x[target] ^ z)
            self._x[target] ^= x
            self._z[qubit] ^= self._z[target]
        elif gate.name == "h":
            self._negative ^= x & z
            self._x[qubit], self._z[qubit] = z, x
        elif gate.name == "s":
            self._negative ^= x & z
            self._z[qubit] ^= x
        else:
            self._negative ^= z & ~x
            self._x[qubit] ^= z


class Link(NamedTuple):
    """The gate that applies one qubit's letter where the other's reads −1. CNOT is (Z, X)."""

    first: int
    first_letter: int
    second: int
    second_letter: int

    @property
    def kind(self) -> int:
        return 3 * self.first_letter + self.second_letter - 4


KINDS = [(p, q) for p in (1, 2, 3) for q in (1, 2, 3)]

# By kind of link, and by 4 · a string's letter on the first qubit + its letter on the second.
_PAIRS = [(a, b) for a in range(4) for b in range(4)]
NEW_FIRST = np.array([[a ^ p * (b not in (0, q)) for a, b in _PAIRS] for p, q in KINDS], np.uint8)
NEW_SECOND = np.array([[b ^ q * (a not in (0, p)) for a, b in _PAIRS] for p, q in KINDS], np.uint8)
GROWTH = np.sign(NEW_FIRST) + np.sign(NEW_SECOND) - np.count_nonzero(_PAIRS, axis=1)


def apply_link(link: Link, letters: Bytes) -> Bytes:
    """Change letters, one row a qubit, in place. Returns the pairs that the link met."""
    pairs: Bytes = 4 * letters[link.first] + letters[link.second]
    letters[link.first] = NEW_FIRST[link.kind].take(pairs)
    letters[link.second] = NEW_SECOND[link.kind].take(pairs)
    return pairs


class Speller:
    """Spells links as CNOTs, and applies them to a frame.

    A change of basis stays in place until the qubit needs another, so the letters that links
    speak of come to differ from those on the wires.
    """

    def __init__(self, qubits: int, frame: Frame) -> None:
        self._frame = frame
        self._on_wire = [[0, X, Z, Y] for _ in range(qubits)]

    def spell(self, link: Link) -> list[Gate]:
        control, p, target, q = link
        a, b = self._on_wire[control][p], self._on_wire[target][q]
        if (a == X) + (b == Z) > (a == Z) + (b == X):
            control, a, target, b = target, b, control, a
        gates = []
        for qubit, found, wanted in ((control, a, Z), (target, b, X)):
            if found != wanted:
                gates.append(exchange(found, wanted, qubit))
                swap = {found: wanted, wanted: found}
                self._on_wire[qubit] = [swap.get(old, old) for old in self._on_wire[qubit]]
        gates.append(Gate("cnot", (control, target)))
        self._frame.apply(*gates)
        return gates


def readout(qubits: int, string: String, applied: Iterable[Gate]) -> tuple[list[Gate], int]:
    """Gates, and the qubit to measure after them, that measure a string behind `applied`."""
    frame = Frame(qubits, [string])
    frame.apply(*applied)
    letters = {q: frame.letter(0, q) for q in range(qubits) if frame.letter(0, q)}
    gates = [exchange(letter, Z, q) for q, letter in letters.items() if letter != Z]
    support = list(letters)
    while len(support) > 1:
        gates += [Gate("cnot", pair) for pair in zip(support[1::2], support[::2], strict=False)]
        support = support[::2]
    frame.apply(*gates)
    if frame.sign(0) < 0:
        gates.append(Gate("x", (support[0],)))
    return gates, support[0]
