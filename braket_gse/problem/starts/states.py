"""Start states: four kinds of pure state, and mixtures of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Complexes, Floats
from braket_gse.problem.operators.gates import Gate

Encoding = tuple[int, ...]
"""Qubit q holds the parity of the fermionic modes in mask `encoding[q]`."""


def jordan_wigner_encoding(modes: int) -> Encoding:
    return tuple(1 << mode for mode in range(modes))


def encode(occupation: int, encoding: Encoding) -> int:
    """The basis state that stands for the modes in the mask `occupation`."""
    return sum(((occupation & row).bit_count() & 1) << q for q, row in enumerate(encoding))


@dataclass(frozen=True)
class Superposition:
    """A normalised sum of a few distinct basis states. A bit string is a sum of one."""

    states: tuple[int, ...]
    amplitudes: tuple[complex, ...] = (1.0,)


@dataclass(frozen=True, eq=False)
class Slater:
    """A determinant. `orbitals` has one row a mode and one orthonormal column an electron.

    The occupation with modes m1 < m2 < … has amplitude det(orbitals[[m1, m2, …]]).
    """

    orbitals: Complexes
    encoding: Encoding


@dataclass(frozen=True)
class Prepared:
    """What a circuit of `PORTABLE_GATES` makes of |0…0⟩."""

    gates: tuple[Gate, ...]


@dataclass(frozen=True, eq=False)
class Rebased:
    """A state that was given in other orbitals, and then the change to the present ones.

    `state` has spin up in the modes of the mask `up`. The present modes have spin up first.
    """

    state: PureState
    up: int
    orbitals: Floats
    """For each spin, the present orbitals as columns over those of `state`."""
    encoding: Encoding

    @property
    def rotation(self) -> Floats:
        """Column m is where an electron in mode m of `state` goes."""
        size = self.orbitals.shape[1]
        is_up = np.array([self.up >> mode & 1 for mode in range(2 * size)], dtype=np.bool_)
        matrix = np.zeros((2 * size, 2 * size))
        matrix[:size, is_up], matrix[size:, ~is_up] = self.orbitals.mT
        return matrix


PureState = Superposition | Slater | Prepared | Rebased


@dataclass(frozen=True)
class Start:
    """ρ = Σ weight · |state⟩⟨state|, with positive weights that add up to one."""

    states: tuple[PureState, ...]
    weights: tuple[float, ...] = (1.0,)
    description: str = ""

    @classmethod
    def pure(cls, state: PureState, description: str) -> Start:
        return cls((state,), description=description)
