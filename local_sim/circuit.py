"""A program once it has been read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple


class Operation(NamedTuple):
    name: str
    qubits: tuple[int, ...]
    angles: tuple[float, ...]
    verbatim: bool


@dataclass(frozen=True, eq=False)
class Circuit:
    key: bytes
    """A digest of the source and its inputs."""
    operations: list[Operation]
    measured: tuple[int, ...]
    """In the order of their bits. Empty where the program leaves measuring to the device."""
    physical: bool
    declared: int = 0
    unassigned: bool = False
    """Some measurement is stored in no bit."""
    pragmas: frozenset[str] = frozenset()
    modifiers: frozenset[str] = frozenset()
    declarations: tuple[str, ...] = ()
    """The keyword of each: qubit, bit or output."""
    array_operations: frozenset[str] = frozenset()
    instructions: list[Any] | None = None
    """LocalSimulator's own operations, where `operations` does not say everything."""

    @cached_property
    def qubits(self) -> tuple[int, ...]:
        used = {qubit for operation in set(self.operations) for qubit in operation.qubits}
        used.update(qubit for entry in self.instructions or () for qubit in entry.targets)
        return tuple(sorted(used.union(self.measured)))
