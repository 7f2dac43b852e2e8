"""A determinant as two strings, the occupied orbitals of each spin, as FCI programs hold it."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from braket_gse.core.arrays import Floats, Ints, Words
from braket_gse.core.gf2 import to_words
from braket_gse.problem.fermions.encodings import decode
from braket_gse.problem.operators.masks import apply_rows
from braket_gse.problem.operators.pauli import set_bits
from braket_gse.problem.starts.states import Encoding, encode


def all_strings(orbitals: int, electrons: int) -> Words:
    """Every mask of so many occupied orbitals, in increasing order."""
    masks = (sum(chosen) for chosen in combinations([1 << p for p in range(orbitals)], electrons))
    return np.sort(np.fromiter(masks, dtype=np.uint64))


def occupied_orbitals(strings: Words, orbitals: int) -> Ints:
    """One row for each string. All must hold equally many electrons."""
    bits = strings[:, None] >> np.arange(orbitals, dtype=np.uint64) & np.uint64(1)
    return np.nonzero(bits)[1].reshape(len(strings), -1)


class SpinLayout:
    """Translates between basis states of at most 64 qubits and pairs of strings.

    A basis state creates its electrons in the order of the modes, and a pair of strings creates
    spin up first. The two differ by a sign.
    """

    def __init__(self, up: int, encoding: Encoding) -> None:
        """`up` is the mask of the spin-up modes. The others have spin down."""
        self._qubits = qubits = len(encoding)
        self._modes = set_bits(up), set_bits((1 << qubits) - 1 ^ up)
        self._encoding = encoding

    def strings(self, states: Words) -> tuple[Words, Words, Floats]:
        """The strings of spin up and spin down that these basis states hold, and the signs."""
        filled = [decode(1 << qubit, self._encoding) for qubit in range(self._qubits)]
        up, down = (
            _image(
                states, [sum((each >> m & 1) << p for p, m in enumerate(own)) for each in filled]
            )
            for own in self._modes
        )
        return up, down, self._signs(up, down)

    def states(self, up: Words, down: Words) -> tuple[Words, Floats]:
        """The inverse of `strings`. The arguments broadcast."""
        first, second = (
            _image(strings, [encode(1 << mode, self._encoding) for mode in own])
            for strings, own in zip((up, down), self._modes, strict=True)
        )
        return first ^ second, self._signs(up, down)

    def _signs(self, up: Words, down: Words) -> Floats:
        ups, downs = self._modes
        passed = _image(up, [(1 << sum(other < mode for other in downs)) - 1 for mode in ups])
        return np.asarray(1.0 - 2 * (np.bitwise_count(passed & down) & 1))


def _image(words: Words, images: list[int]) -> Words:
    return apply_rows(words.reshape(-1, 1), to_words(images, 64)).reshape(words.shape)
