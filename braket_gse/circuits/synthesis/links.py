"""The nine ways to turn a CNOT by one-qubit Cliffords, and what they do to Pauli letters."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from braket_gse.core.gf2 import Bytes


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
