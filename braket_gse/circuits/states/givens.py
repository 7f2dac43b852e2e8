"""A determinant or a change of orbitals as Givens rotations, in any encoding."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from braket_gse.core.arrays import Complexes, Floats
from braket_gse.core.gf2 import invert
from braket_gse.problem.operators.pauli import PauliSum, multiply
from braket_gse.problem.starts.states import Encoding, Prepared, Slater, Superposition, encode

_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Rotated:
    """exp(−i·G) for each generator G in turn, applied to a state. G's terms commute."""

    state: Superposition | Prepared
    generators: tuple[PauliSum, ...]


def givens_form(slater: Slater) -> Rotated:
    """The determinant as rotations, separately for modes that do not mix, as the spins."""
    from scipy.sparse.csgraph import connected_components

    modes = _Modes(slater.encoding)
    density = np.asarray(slater.orbitals @ slater.orbitals.conj().T, dtype=np.complex128)
    occupation = 0
    generators: list[PauliSum] = []
    count, labels = connected_components(np.abs(density) > _NEGLIGIBLE, directed=False)
    for block in (np.flatnonzero(labels == label).tolist() for label in range(count)):
        levels, vectors = np.linalg.eigh(_real_if_so(density[np.ix_(block, block)]))
        orbitals = vectors[:, levels > 0.5].astype(np.complex128)
        occupation |= sum(1 << mode for mode in block[: orbitals.shape[1]])
        for upper, angle, twist in reversed(_eliminate(orbitals)):
            generators.append(modes.rotation(block[upper - 1], block[upper], angle))
            if twist:
                generators.append(modes.phase(block[upper], twist))
    return Rotated(Superposition((encode(occupation, slater.encoding),)), tuple(generators))


def basis_change(rotation: Floats, encoding: Encoding) -> tuple[PauliSum, ...]:
    """Generators that take an electron in mode m to column m of a real orthogonal matrix."""
    modes, matrix = _Modes(encoding), rotation.copy()
    generators = []
    for column in range(len(matrix)):
        # Passing over empty rows keeps orbitals of different symmetry apart.
        rows = column + np.flatnonzero(np.abs(matrix[column:, column]) > _NEGLIGIBLE)
        for pair in reversed(list(pairwise(sorted({column, *rows.tolist()})))):
            angle = math.atan2(matrix[pair[1], column], matrix[pair[0], column])
            cos, sin = math.cos(angle), math.sin(angle)
            matrix[list(pair)] = np.array([[cos, sin], [-sin, cos]]) @ matrix[list(pair)]
            generators.append(modes.rotation(*pair, angle))
    generators += [modes.phase(m, math.pi) for m in np.flatnonzero(matrix.diagonal() < 0).tolist()]
    return tuple(reversed(generators))


def _real_if_so(matrix: Complexes) -> Complexes:
    return matrix if np.abs(matrix.imag).max() > _NEGLIGIBLE else np.asarray(matrix.real)


def _eliminate(orbitals: Complexes) -> list[tuple[int, float, float]]:
    """Rotations (upper mode, angle, phase) of neighbours that empty all but the first modes."""
    modes, electrons = orbitals.shape
    if electrons in (0, modes):
        return []
    # Mixing the orbitals costs no gates, and clears a triangle: orbital k ends at mode holes + k.
    mixing = np.linalg.qr(_real_if_so(orbitals[::-1].conj().T))[0]
    matrix = (orbitals @ mixing)[:, ::-1].copy()
    rotations = []
    for k in range(electrons):
        for upper in range(modes - electrons + k, k, -1):
            a, b = matrix[upper - 1, k], matrix[upper, k]
            if abs(b) < _NEGLIGIBLE:
                continue
            unit = a / abs(a) if abs(a) > _NEGLIGIBLE else b / abs(b)
            b /= unit
            twist = cmath.phase(b) if abs(b.imag) > _NEGLIGIBLE else 0.0
            angle = math.atan2(abs(b) if twist else b.real, abs(a))
            matrix[upper] *= cmath.exp(-1j * twist)
            cos, sin = math.cos(angle), math.sin(angle)
            pair = slice(upper - 1, upper + 1)
            matrix[pair] = np.array([[cos, sin], [-sin, cos]]) @ matrix[pair]
            rotations.append((upper, angle, twist))
    return rotations


class _Modes:
    """Fermionic generators as Pauli strings."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding = encoding
        self._occupied = invert(encoding)

    def _majorana(self, mode: int, kind: int) -> tuple[int, int, int]:
        """c + c† (kind 0) or i(c† − c) (kind 1), as (x, z, k): i^k times the string."""
        x, z = encode(1 << mode, self._encoding), 0
        for below in range(mode + kind):
            z ^= self._occupied[below]
        return x, z, kind - (x & z).bit_count()

    def rotation(self, lower: int, upper: int, angle: float) -> PauliSum:
        """G with exp(−i·G) = exp(angle · (c†_upper c_lower − c†_lower c_upper))."""
        terms = []
        for kind in (0, 1):
            x1, z1, k1 = self._majorana(upper, kind)
            x2, z2, k2 = self._majorana(lower, kind)
            x, z, k = multiply(x1, z1, x2, z2)
            terms.append((x, z, angle / 2 * (1 - (1 + k + k1 + k2) % 4)))
        return PauliSum.from_terms(len(self._encoding), terms)

    def phase(self, mode: int, angle: float) -> PauliSum:
        """G with exp(−i·G) = exp(i·angle·n), up to a global phase."""
        return PauliSum.from_terms(len(self._encoding), [(0, self._occupied[mode], angle / 2)])
