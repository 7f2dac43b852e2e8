"""Gates for a sequence of Pauli rotations, with the angles left open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from braket_gse.circuits.clifford import Frame, String, X, Y, Z, exchange, inverse, undo
from braket_gse.circuits.search import Link, Move, Tactic, find_moves
from braket_gse.problem.gates import Gate

_ROTATIONS = {X: "rx", Y: "ry", Z: "rz"}


class Slot(NamedTuple):
    """The place of string number `row`, which there is `sign` times the axis of gate `name`."""

    name: str
    qubits: tuple[int]
    row: int
    sign: int


@dataclass(frozen=True)
class Network:
    """`opening`, then `path`, applies every rotation, and leaves the Clifford gates of both behind.

    Walking the path back applies the rotations in reverse order and takes its Cliffords away
    again, so a palindrome needs no gates to close it.
    """

    opening: tuple[Gate, ...]
    path: tuple[Gate | Slot, ...]

    @property
    def cliffords(self) -> list[Gate]:
        return [*self.opening, *(item for item in self.path if isinstance(item, Gate))]

    def walk(self, angles: Sequence[float | None], *, back: bool = False) -> list[Gate]:
        """The path with exp(−i·angle·P) for each string P, and no gate where the angle is None."""
        gates = []
        for item in reversed(self.path) if back else self.path:
            if isinstance(item, Gate):
                gates.append(inverse(item) if back else item)
            elif (angle := angles[item.row]) is not None:
                gates.append(Gate(item.name, item.qubits, (2 * item.sign * angle + 0.0,)))
        return gates


def build_network(qubits: int, strings: Sequence[String], moves: Sequence[Move]) -> Network:
    """Spell moves as CNOTs. A change of basis stays in place until the qubit needs another."""
    frame = Frame(qubits, strings)
    spelling = [[0, X, Z, Y] for _ in range(qubits)]
    items: list[Gate | Slot] = []

    def emit(gate: Gate) -> None:
        frame.apply(gate)
        items.append(gate)

    def align(qubit: int, letter: int, wanted: int) -> None:
        if (found := spelling[qubit][letter]) != wanted:
            emit(exchange(found, wanted, qubit))
            swap = {found: wanted, wanted: found}
            spelling[qubit] = [swap.get(old, old) for old in spelling[qubit]]

    for move in moves:
        if isinstance(move, Link):
            control, p, target, q = move
            a, b = spelling[control][p], spelling[target][q]
            if (a == X) + (b == Z) > (a == Z) + (b == X):
                target, q, control, p = move
            align(control, p, Z)
            align(target, q, X)
            emit(Gate("cnot", (control, target)))
        else:
            name = _ROTATIONS[frame.letter(move.row, move.qubit)]
            items.append(Slot(name, (move.qubit,), move.row, frame.sign(move.row)))
    first = next((k for k, item in enumerate(items) if isinstance(item, Slot)), len(items))
    opening = tuple(item for item in items[:first] if isinstance(item, Gate))
    return Network(opening, tuple(items[first:]))


def rotation_gates(qubits: int, strings: Sequence[String], angles: Sequence[float]) -> list[Gate]:
    """exp(−i·angle·P) for a few strings, first applied first, with nothing left behind."""
    network = _small_network(qubits, tuple(strings))
    return [*network.opening, *network.walk(angles), *undo(network.cliffords)]


@lru_cache(maxsize=256)
def _small_network(qubits: int, strings: tuple[String, ...]) -> Network:
    return build_network(qubits, strings, find_moves(qubits, strings, Tactic()))
