"""A density matrix or an observable, as its real coefficients on the Pauli strings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from braket_gse.core.arrays import Floats

Step = tuple[tuple[int, ...], Floats]
"""Qubits, and the Pauli transfer matrix of a channel on them."""

_POWERED_QUBITS = 4
"""Up to this width, steps that repeat often are raised to their power as a matrix."""
_POWERED_REPEATS = 64


class PauliVector:
    """A qubit stays a factor of its own until a step joins it to another.

    The axes of the others lie in the order of their last use, which keeps copying quick.
    """

    def __init__(self, factors: dict[int, Floats]) -> None:
        self._factors = dict(factors)
        self._order: list[int] = []
        self._values = np.ones(())

    def evolve(self, steps: Sequence[Step], repeats: int = 1) -> None:
        qubits = (*self._order, *self._factors)
        if repeats >= _POWERED_REPEATS and len(qubits) <= _POWERED_QUBITS:
            steps, repeats = [(qubits, np.linalg.matrix_power(_whole(steps, qubits), repeats))], 1
        for _ in range(repeats):
            for places, matrix in steps:
                if len(places) == 1 and places[0] in self._factors:
                    self._factors[places[0]] = matrix.dot(self._factors[places[0]])
                    continue
                moved = self.leading(places)
                self._values = matrix.dot(moved.reshape(len(matrix), -1)).reshape(moved.shape)

    def leading(self, qubits: Sequence[int]) -> Floats:
        """All coefficients, with an axis for each of these qubits first."""
        for qubit in qubits:
            if qubit in self._factors:
                self._values = np.multiply.outer(self._factors.pop(qubit), self._values)
                self._order.insert(0, qubit)
        order = [*qubits, *(qubit for qubit in self._order if qubit not in qubits)]
        self._values = self._values.transpose([self._order.index(qubit) for qubit in order])
        self._order = order
        return self._values

    def dot(self, other: PauliVector) -> float:
        order = [*other._order, *other._factors]
        return float(self.leading(order).ravel() @ other.leading(order).ravel())


def backwards(steps: Iterable[Step]) -> list[Step]:
    """The steps that take an observable from after these to before them."""
    return [(qubits, matrix.T) for qubits, matrix in steps][::-1]


def _whole(steps: Iterable[Step], qubits: tuple[int, ...]) -> Floats:
    size = 4 ** len(qubits)
    whole = np.eye(size).reshape((4,) * len(qubits) + (size,))
    for places, matrix in steps:
        axes, first = [qubits.index(qubit) for qubit in places], range(len(places))
        moved = np.moveaxis(whole, axes, first)
        product = matrix.dot(moved.reshape(len(matrix), -1)).reshape(moved.shape)
        whole = np.moveaxis(product, first, axes)
    return whole.reshape(size, size)
