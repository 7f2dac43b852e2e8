"""The proven bound on one step's error: the least of several, each as tight as its work allows."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from math import factorial

import numpy as np

from braket_gse.arrays import Floats
from braket_gse.circuits.bounds import subspace
from braket_gse.circuits.bounds.coarse import clashing_weights, coarse_polynomials
from braket_gse.circuits.bounds.defect import defect_stages, expand
from braket_gse.circuits.bounds.strings import StringAlgebra, TooMuchWork, joined
from braket_gse.circuits.formula import ORDERS
from braket_gse.errors import InputError
from braket_gse.problem.model import Problem, Sector
from braket_gse.problem.pauli import PauliSum

# Each is about half a second.
_STRING_WORK = 1.5e8
_MATRIX_WORK = 1.5e8
_MOST_STATES = 1300
_UNIT = 2.0**-53


@dataclass(frozen=True)
class _LeastOf:
    """dt ↦ the least of some polynomials in |dt|, and of 2, which no two unitaries exceed."""

    polynomials: tuple[tuple[float, ...], ...]

    def __call__(self, dt: float) -> float:
        least, time = 2.0, abs(float(dt))
        for polynomial in self.polynomials:
            value = 0.0
            for coefficient in reversed(polynomial):
                value = value * time + coefficient
            least = min(least, value)
        return least


def error_bound(
    layers: Sequence[PauliSum], order: int, problem: Problem
) -> Callable[[float], float]:
    """dt ↦ r ≥ ‖S(dt) − exp(−i·dt·H)‖ on the problem's sector, or on the whole space.

    It holds for every dt, rises with dt until it reaches 2, and is 0 where all terms commute.
    """
    if order not in ORDERS:
        raise InputError(f"There is no product formula of order {order!r}. Choose 1, 2 or 4.")
    return _bound(tuple(layer for layer in layers if len(layer)), order, problem.sector)


@lru_cache(maxsize=6)
def _bound(layers: tuple[PauliSum, ...], order: int, sector: Sector | None) -> _LeastOf:
    if len(layers) < 2 or not _clashes(layers).any():
        return _LeastOf(((0.0,),))
    terms = joined(layers)
    polynomials = coarse_polynomials(terms, _clashes(layers), order)
    polynomials += _from_matrices(layers, order, sector) or _from_strings(layers, order)
    for polynomial in polynomials:
        polynomial *= 1 + 1e-8  # sums of up to 10⁷ positive numbers
        polynomial[1] += 64 * _UNIT * terms.one_norm  # the stages' times are rounded too
    return _LeastOf(tuple(tuple(polynomial.tolist()) for polynomial in polynomials))


@lru_cache(maxsize=1)
def _clashes(layers: tuple[PauliSum, ...]) -> Floats:
    return clashing_weights(joined(layers))


def _from_strings(layers: tuple[PauliSum, ...], order: int) -> list[Floats]:
    algebra = StringAlgebra(_STRING_WORK)
    total = joined(layers)
    polynomials: list[Floats] = []
    with suppress(TooMuchWork):
        for cut in range(order, order + 3):
            before = algebra.work
            polynomials = expand(algebra, layers, total, order, cut).polynomials(algebra.norm)
            if 3 * (before - algebra.work) > algebra.work:
                break
    return [p + _rounding(layers, order, len(p)) for p in polynomials]


def _from_matrices(layers: tuple[PauliSum, ...], order: int, sector: Sector | None) -> list[Floats]:
    qubits = layers[0].qubits
    if not subspace.fits(qubits, sector, _MOST_STATES):
        return []
    states = subspace.basis(qubits, sector)
    work = len(defect_stages(len(layers), order)) * (len(states) ** 2 + 5000)
    cuts = [c for c in range(order, order + 3) if work * c * (c + 1) / 2 <= _MATRIX_WORK]
    if not cuts:
        return []
    parts = [subspace.restrict(layer, states) for layer in layers]
    total = sum(part.matrix for part in parts).toarray()  # type: ignore[union-attr]
    matrices = [part.matrix for part in parts]
    expansion = expand(subspace.MatrixAlgebra(), matrices, total, order, cuts[-1])
    polynomials = expansion.polynomials(_spectral_norm)
    for polynomial in polynomials:
        polynomial += _rounding(layers, order, len(polynomial))
        # Each of S and exp(−i·dt·H) moves by at most leak × time, and order 4 runs 2.32·dt.
        polynomial[1] += 4 * sum(part.leak for part in parts)
    return polynomials


def _spectral_norm(matrix: subspace.Matrix) -> float:
    return float(np.sqrt(max(0.0, np.linalg.eigvalsh(matrix.conj().T @ matrix)[-1])))


def _rounding(layers: tuple[PauliSum, ...], order: int, length: int) -> Floats:
    """What cancellation may hide: the expansion with every sign dropped, times the unit of
    rounding, times the longest chain of additions behind one number."""
    one_norm = sum(layer.one_norm for layer in layers)
    chain = 16 * len(defect_stages(len(layers), order)) + length * (max(map(len, layers)) + 16)
    unsigned = [4 * one_norm * (2.4 * one_norm) ** n / factorial(n + 1) for n in range(length - 1)]
    return np.asarray(chain * _UNIT * np.array([0.0, *unsigned]))
