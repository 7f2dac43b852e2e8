"""Gates for a sequence of Pauli rotations, with the angles left open."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from braket_gse.circuits.synthesis.clifford import (
    Frame,
    Link,
    Speller,
    String,
    X,
    Y,
    Z,
    inverse,
    undo,
)
from braket_gse.circuits.synthesis.greedy import Action, Tactic, find_moves
from braket_gse.circuits.synthesis.shortcut import shortest_undo
from braket_gse.problem.operators.gates import Gate

_ROTATIONS = {X: "rx", Y: "ry", Z: "rz"}


class Slot(NamedTuple):
    """The place of string number `row`, which there is `sign` times the axis of gate `name`."""

    name: str
    qubits: tuple[int]
    row: int
    sign: int


Template = tuple[Gate | Slot, ...]


@dataclass(frozen=True)
class Network:
    """`opening`, then `path`, applies every rotation, and leaves the Clifford gates of both behind.

    The path's mirror applies the rotations in reverse order and takes its Cliffords away again,
    so a palindrome needs no gates to close it.
    """

    qubits: int
    opening: tuple[Gate, ...]
    path: Template
    inner: range = range(0)
    """The rows that `way_back` must keep."""

    @property
    def cliffords(self) -> list[Gate]:
        return [*self.opening, *_gates(self.path)]

    @cached_property
    def mirror(self) -> Template:
        return _mirror(self.path)

    @cached_property
    def way_back(self) -> Template:
        """The mirror for the inner rows alone, with shortcuts where it passes none of them."""
        route = [item for item in self.path if isinstance(item, Gate) or item.row in self.inner]
        slots = [k for k, item in enumerate(route) if isinstance(item, Slot)]
        first, last = (slots[0], slots[-1] + 1) if slots else (0, 0)
        return (
            *shortest_undo(self.qubits, _gates(route[last:])),
            *_mirror(route[first:last]),
            *shortest_undo(self.qubits, _gates(route[:first])),
        )


def _gates(route: Iterable[Gate | Slot]) -> list[Gate]:
    return [item for item in route if isinstance(item, Gate)]


def _mirror(route: Sequence[Gate | Slot]) -> Template:
    return tuple(inverse(item) if isinstance(item, Gate) else item for item in reversed(route))


def walk(route: Template, angles: Sequence[float | None]) -> tuple[Gate, ...]:
    """The route with exp(−i·angle·P) for each string P, and no gate where the angle is None."""
    gates = []
    for item in route:
        if isinstance(item, Gate):
            gates.append(item)
        elif (angle := angles[item.row]) is not None:
            gates.append(Gate(item.name, item.qubits, (2 * item.sign * angle,)))
    return tuple(gates)


def build_network(
    qubits: int, strings: Sequence[String], moves: Sequence[Action], inner: range = range(0)
) -> Network:
    """Spell a search's moves as CNOTs, basis changes and open rotations."""
    frame = Frame(qubits, strings)
    speller = Speller(qubits, frame)
    items: list[Gate | Slot] = []
    for move in moves:
        if isinstance(move, Link):
            items += speller.spell(move)
        else:
            name = _ROTATIONS[frame.letter(move.row, move.qubit)]
            items.append(Slot(name, (move.qubit,), move.row, frame.sign(move.row)))
    first = next((k for k, item in enumerate(items) if isinstance(item, Slot)), len(items))
    return Network(qubits, tuple(_gates(items[:first])), tuple(items[first:]), inner)


def rotation_gates(qubits: int, strings: Sequence[String], angles: Sequence[float]) -> list[Gate]:
    """exp(−i·angle·P) for a few strings, first applied first, with nothing left behind."""
    network = _small_network(qubits, tuple(strings))
    return [*network.opening, *walk(network.path, angles), *undo(network.cliffords)]


@lru_cache(maxsize=256)
def _small_network(qubits: int, strings: tuple[String, ...]) -> Network:
    return build_network(qubits, strings, find_moves(qubits, strings, Tactic()))
