"""The total spin of electrons, on the basis states of a sector."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.arrays import Ints, Words
from braket_gse.problem.fermions.encodings import decode
from braket_gse.problem.operators.pauli import set_bits
from braket_gse.problem.problem import Sector

_ONE = np.uint64(1)


def spin_orbitals(sector: Sector | None) -> tuple[Ints, Ints] | None:
    """Each orbital's mode for spin up and for spin down, if the sector tells the spins apart."""
    if sector is None or len(sector.counts) != 2:
        return None
    up, down = (np.array(list(set_bits(mask)), dtype=np.int64) for mask, _ in sector.counts)
    return (up, down) if 2 * len(up) == 2 * len(down) == len(sector.encoding) else None


def occupations(basis: Words, sector: Sector) -> Words:
    """The occupied modes that each basis state stands for."""
    occupied = np.zeros_like(basis)
    for qubit in range(len(sector.encoding)):
        modes = np.uint64(decode(1 << qubit, sector.encoding))
        occupied ^= ((basis >> np.uint64(qubit)) & _ONE) * modes
    return occupied


class TotalSpin:
    """S² = S₋S₊ + Sz(Sz + 1). The sector must have `spin_orbitals`."""

    def __init__(self, basis: Words, sector: Sector) -> None:
        from scipy.sparse import csr_array

        modes = spin_orbitals(sector)
        assert modes is not None
        (_, ups), (_, downs) = sector.counts
        self._sz = (ups - downs) / 2
        unpaired = min(ups + downs, 2 * len(modes[0]) - ups - downs)
        self.multiplicities = range(abs(ups - downs) + 1, unpaired + 2, 2)
        occupied = occupations(basis, sector)
        sources, targets, signs = [], [], []
        for up, down in zip(modes[0].tolist(), modes[1].tolist(), strict=True):
            both = np.uint64(1 << up | 1 << down)
            between = np.uint64((1 << max(up, down)) - (2 << min(up, down)))
            raised = np.flatnonzero(occupied & both == np.uint64(1 << down))
            sources.append(raised)
            targets.append(occupied[raised] ^ both)
            signs.append(1.0 - 2.0 * (np.bitwise_count(occupied[raised] & between) & 1))
        images, rows = np.unique(np.concatenate(targets), return_inverse=True)
        entries = np.concatenate(signs), (rows, np.concatenate(sources))
        self._raise = csr_array(entries, shape=(len(images), len(basis)))
        self._lower = self._raise.T.tocsr()

    def squared(self, vectors: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(
            self._lower @ (self._raise @ vectors) + self._sz * (self._sz + 1) * vectors
        )

    def project(self, vectors: NDArray[Any], multiplicity: int) -> NDArray[Any]:
        """Löwdin's projection on one total spin, of a vector or of columns."""
        for other in self.multiplicities:
            if other != multiplicity:
                without = self.squared(vectors) - _eigenvalue(other) * vectors
                vectors = without / (_eigenvalue(multiplicity) - _eigenvalue(other))
        return vectors

    def multiplicity_of(self, vectors: NDArray[Any]) -> int | None:
        """2S + 1, if all these unit columns have one total spin."""
        image = self.squared(vectors)
        for multiplicity in self.multiplicities:
            if np.linalg.norm(image - _eigenvalue(multiplicity) * vectors, axis=0).max() < 0.02:
                return multiplicity
        return None


def _eigenvalue(multiplicity: int) -> float:
    return (multiplicity**2 - 1) / 4
