"""Linear algebra over GF(2), on bit masks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]


def to_words(masks: Sequence[int], qubits: int) -> NDArray[np.uint64]:
    """One row of 64-bit words for each mask."""
    width = max(1, -(-qubits // 64))
    packed = b"".join(mask.to_bytes(8 * width, "little") for mask in masks)
    return np.frombuffer(packed, dtype="<u8").astype(np.uint64).reshape(len(masks), width)


def bit_matrix(masks: Sequence[int], width: int) -> Bytes:
    """One row a mask, one column a bit."""
    packed = to_words(masks, width).astype("<u8").view(np.uint8)
    return np.unpackbits(packed, axis=1, count=width, bitorder="little")


def columns(masks: Sequence[int], width: int) -> list[int]:
    """The transpose: bit r of entry q is bit q of mask r."""
    packed = np.packbits(bit_matrix(masks, width).T, axis=1, bitorder="little")
    return [int.from_bytes(column.tobytes(), "little") for column in packed]


def parity(mask: int) -> int:
    return mask.bit_count() & 1


def gather(mask: int, places: Sequence[int]) -> int:
    """The bits at `places`, packed together."""
    return sum((mask >> place & 1) << k for k, place in enumerate(places))


class Span:
    """A subspace. Each basis vector's highest bit, its pivot, is set in no other."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.basis: dict[int, int] = {}
        self._pivots = 0
        for vector in vectors:
            self.add(vector)

    def reduce(self, vector: int) -> int:
        """The member of the vector's coset that has no pivot set."""
        while hits := vector & self._pivots:
            vector ^= self.basis[hits.bit_length() - 1]
        return vector

    def add(self, vector: int) -> None:
        if not (vector := self.reduce(vector)):
            return
        pivot = vector.bit_length() - 1
        for other, member in self.basis.items():
            if member >> pivot & 1:
                self.basis[other] = member ^ vector
        self.basis[pivot] = vector
        self._pivots |= 1 << pivot


def solve_most(equations: Iterable[tuple[int, int]]) -> int:
    """A mask m with parity(m & row) = bit for each (row, bit) that those before it allow."""
    span = Span()
    for row, bit in equations:
        if span.reduce(row << 1 | bit) > 1:
            span.add(row << 1 | bit)
    return sum((vector & 1) << (pivot - 1) for pivot, vector in span.basis.items())


def invert(rows: Sequence[int]) -> list[int]:
    """The rows of the inverse of a linear encoding of bits. Raises ValueError if it is singular."""
    size = len(rows)
    span = Span(row << size | 1 << k for k, row in enumerate(rows))
    if min(span.basis, default=size) < size:
        raise ValueError("the encoding has no inverse")
    return [span.basis[size + k] & ((1 << size) - 1) for k in range(size)]
