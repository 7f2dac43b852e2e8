"""Products of Majorana operators as Pauli strings, under any linear encoding.

Index 2m is a_m + a†_m, and index 2m + 1 is i(a†_m − a_m).
"""

from __future__ import annotations

from itertools import accumulate
from operator import xor

import numpy as np

from braket_gse.core.arrays import Bools, Ints, Words
from braket_gse.core.gf2 import to_words
from braket_gse.problem.fermions.encodings import inverse
from braket_gse.problem.operators.masks import apply_rows, from_bits, popcount, to_bits
from braket_gse.problem.starts.states import Encoding


class Majoranas:
    def __init__(self, encoding: Encoding) -> None:
        self.modes = modes = len(encoding)
        self._encoding = to_words(encoding, modes)
        self.occupations = to_words(inverse(encoding), modes)
        """Row m is the Z string that is −1 where mode m is occupied."""
        below = to_words([0, *accumulate(inverse(encoding), xor)], modes)
        self._x = np.repeat(self._transposed(self._encoding), 2, axis=0)
        self._z = np.repeat(below, 2, axis=0)[1:-1]

    def product(self, indices: Ints) -> tuple[Words, Words, Ints]:
        """Each row's product, left to right, as (x, z, k): i^k times the string (x, z)."""
        x = np.zeros((len(indices), self._x.shape[1]), dtype=np.uint64)
        z = np.zeros_like(x)
        power = np.zeros(len(indices), dtype=np.int16)
        columns = np.ascontiguousarray(indices.T, dtype=np.int16)
        for place, index in enumerate(columns):
            x ^= self._x.take(index, axis=0)
            z ^= self._z.take(index, axis=0)
            power += index & 1
            for earlier in columns[:place]:
                # The flip moves left through the earlier factor's Z string.
                power += np.int16(2) * (index >> 1 < (earlier + 1) >> 1)
        return x, z, (power - popcount(x & z)) & 3

    def flipped_modes(self, x: Words) -> Words:
        return apply_rows(x, self._transposed(self.occupations))

    def factors(self, x: Words, z: Words) -> Bools:
        """Which of the Majorana operators multiply to each string."""
        flips = to_bits(self.flipped_modes(x), self.modes)
        return majorana_factors(flips, to_bits(apply_rows(z, self._encoding), self.modes))

    def _transposed(self, rows: Words) -> Words:
        return from_bits(to_bits(rows, self.modes).T)


def majorana_factors(x: Bools, z: Bools) -> Bools:
    """Which of the 2n Jordan–Wigner Majorana operators each string, a row, is a product of."""
    even = z ^ np.logical_xor.accumulate(x[:, ::-1], axis=1)[:, ::-1]
    return np.stack([even, even ^ x], axis=2).reshape(len(x), 2 * x.shape[1])
