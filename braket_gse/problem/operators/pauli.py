"""Hermitian sums of Pauli strings, as bit masks.

Bit q of a mask is qubit q, in Pauli strings and in basis states alike. A string with masks (x, z)
has X where only x is set, Z where only z is, and Y where both are: i^|x & z| X^x Z^z.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Bools, Floats, Ints, Words
from braket_gse.core.gf2 import to_words

_HAS_X, _HAS_Z = str.maketrans("IXYZ", "0110"), str.maketrans("IXYZ", "0011")


class Term(NamedTuple):
    x: int
    z: int
    coefficient: float


@dataclass(frozen=True, eq=False)
class PauliSum:
    """constant + Σ coefficient · string, over distinct strings other than the identity.

    `x` and `z` have one row a term and one 64-bit word for every 64 qubits, lowest first.
    """

    qubits: int
    x: Words
    z: Words
    coefficients: Floats
    constant: float = 0.0
    neglected: float = 0.0
    """The 1-norm of the terms that mapping dropped. No level has moved by more."""

    @classmethod
    def from_terms(cls, qubits: int, terms: Iterable[tuple[int, int, float]]) -> PauliSum:
        """Add up equal strings, in order of first appearance, and drop exact zeros."""
        totals: dict[tuple[int, int], float] = {}
        for x, z, coefficient in terms:
            totals[x, z] = totals.get((x, z), 0.0) + coefficient
        constant = totals.pop((0, 0), 0.0)
        kept = {masks: value for masks, value in totals.items() if value != 0}
        return cls(
            qubits,
            to_words([x for x, _ in kept], qubits),
            to_words([z for _, z in kept], qubits),
            np.array(list(kept.values()), dtype=np.float64),
            float(constant),
        )

    def __len__(self) -> int:
        return len(self.coefficients)

    def __iter__(self) -> Iterator[Term]:
        return map(Term, to_masks(self.x), to_masks(self.z), self.coefficients.tolist())

    def select(self, rows: Ints | Bools) -> PauliSum:
        """The chosen terms, without the constant."""
        return PauliSum(self.qubits, self.x[rows], self.z[rows], self.coefficients[rows])

    @property
    def one_norm(self) -> float:
        """Σ |coefficient|, without the constant."""
        return float(np.abs(self.coefficients).sum())


def to_masks(words: Words) -> list[int]:
    if words.shape[1] == 1:
        return list(words[:, 0].tolist())
    return [int.from_bytes(row.tobytes(), "little") for row in words.astype("<u8")]


def set_bits(mask: int) -> list[int]:
    return [qubit for qubit in range(mask.bit_length()) if mask >> qubit & 1]


def commute(x1: int, z1: int, x2: int, z2: int) -> bool:
    return ((x1 & z2) ^ (z1 & x2)).bit_count() % 2 == 0


def multiply(x1: int, z1: int, x2: int, z2: int) -> tuple[int, int, int]:
    """The product of two strings, as (x, z, k): i^k times the string (x, z)."""
    x, z = x1 ^ x2, z1 ^ z2
    power = (x1 & z1).bit_count() + (x2 & z2).bit_count() + 2 * (z1 & x2).bit_count()
    return x, z, (power - (x & z).bit_count()) % 4


def label(x: int, z: int, qubits: int) -> str:
    """One letter a qubit, qubit 0 first."""
    return "".join("IXZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in range(qubits))


def masks_of(letters: str) -> tuple[int, int]:
    """The inverse of `label`."""
    return int(letters[::-1].translate(_HAS_X), 2), int(letters[::-1].translate(_HAS_Z), 2)
