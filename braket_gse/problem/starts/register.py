"""What the qubits stand for, and starts given in those terms."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from braket_gse.core.arrays import Complexes, Ints
from braket_gse.core.errors import InputError
from braket_gse.problem.fermions.encodings import spin_masks, spin_modes
from braket_gse.problem.starts.states import Encoding, Slater, Superposition, encode


@dataclass(frozen=True)
class Register:
    """How the qubits encode fermionic modes, and which modes belong to which spin."""

    encoding: Encoding
    spin_order: str
    counts: tuple[int, int] | None = None
    """Electrons of each spin, where the problem says."""

    @property
    def qubits(self) -> int:
        return len(self.encoding)

    @property
    def modes(self) -> tuple[Ints, Ints]:
        return spin_modes(self.qubits // 2, self.spin_order)

    def asked_counts(self, electrons: int | None, spin: int | None) -> tuple[tuple[int, int], ...]:
        """What --electrons and --spin ask for, as (mask of modes, electrons in them)."""
        if spin is not None and self.counts:
            return tuple(zip(spin_masks(self.qubits, self.spin_order), self.counts, strict=True))
        return () if electrons is None else (((1 << self.qubits) - 1, electrons),)

    def occupied(self, modes: Sequence[int]) -> Superposition:
        if len(set(modes)) < len(modes) or not all(0 <= mode < self.qubits for mode in modes):
            raise InputError(
                f"The occupied modes must be distinct and from 0 to {self.qubits - 1}, "
                f"not {','.join(map(str, modes))}."
            )
        return Superposition((encode(sum(1 << mode for mode in modes), self.encoding),))

    def bits(self, state: int) -> str:
        return f"{state:0{self.qubits}b}"[::-1]

    def determinant(self, entries: Any) -> Slater:
        """From a matrix over all modes, or over spatial orbitals that both spins share."""
        matrix = _matrix(entries)
        rows, columns = matrix.shape
        if rows == self.qubits:
            return Slater(_orthonormal(matrix), self.encoding)
        if columns == self.qubits:
            return Slater(_orthonormal(matrix.T), self.encoding)
        if 2 * rows != self.qubits:
            raise InputError(
                f"The start's orbital matrix is {rows} × {columns}. It needs one column an "
                f"electron and one row for each of the {self.qubits} modes or each spatial orbital."
            )
        up, down = self.counts or (columns, columns)
        return self.spin_determinant(matrix[:, :up], matrix[:, :down])

    def spin_determinant(self, up: Any, down: Any) -> Slater:
        blocks = []
        for entries, modes in zip((up, down), self.modes, strict=True):
            matrix = _matrix(entries)
            if 2 * len(matrix) != self.qubits:
                raise InputError(
                    f"Each spin's orbital matrix needs one row for each of the {self.qubits / 2:g} "
                    f"spatial orbitals, not {len(matrix)}."
                )
            blocks.append(np.zeros((self.qubits, matrix.shape[1]), dtype=np.complex128))
            blocks[-1][modes] = _orthonormal(matrix)
        return Slater(np.hstack(blocks), self.encoding)


def _matrix(entries: Any) -> Complexes:
    try:
        matrix = np.array(entries, dtype=np.complex128)
    except (TypeError, ValueError, OverflowError):
        matrix = np.zeros(0, dtype=np.complex128)
    if matrix.ndim != 2 or not (np.abs(matrix) < 1e100).all():
        raise InputError("The start's orbitals must be a rectangular matrix of finite numbers.")
    return matrix


def _orthonormal(matrix: Complexes) -> Complexes:
    """The same determinant, normalised. Columns that are orthogonal already stay apart."""
    gram = matrix.conj().T @ matrix
    if np.abs(gram - np.eye(len(gram))).max(initial=0) < 1e-13:
        return matrix
    levels = np.linalg.eigvalsh(gram)
    if levels[0] <= 1e-10 * levels[-1]:
        raise InputError("The start's orbitals are linearly dependent, so their determinant is 0.")
    for _ in range(2):
        # Unlike Householder's QR, this keeps exact zeros, and with them each electron's spin.
        matrix = matrix @ np.linalg.inv(np.linalg.cholesky(gram)).conj().T
        gram = matrix.conj().T @ matrix
    return matrix
