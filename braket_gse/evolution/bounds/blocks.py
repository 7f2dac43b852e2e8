"""An error bound from `defect`'s commutators as matrices, where the sector has small blocks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.evolution.bounds import matrices
from braket_gse.evolution.bounds.defect import commutators, expand, rounding, useful_cuts
from braket_gse.evolution.bounds.matrices import Matrix
from braket_gse.evolution.bounds.strings import joined
from braket_gse.problem.exact.subspace import sector_basis
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Sector

_MOST_STATES = 5000
_MOST_ENTRIES = 700_000
_WORK = 7e8
"""Matrix entries over all commutators: a second or two."""
_CALL_COST = 5000


@dataclass(frozen=True, eq=False)
class _Blocks:
    """The algebra of block-diagonal operators, each stored as its square blocks one under another.

    The factor i of each commutator is left out. That keeps real matrices real, and changes the
    coefficient of tⁿ by a phase that no norm sees: it is anti-Hermitian for odd n.
    """

    layers: list[matrices.Restricted]
    total: Matrix
    leak: float
    exact_norms: bool = False

    def combine(self, parts: Sequence[tuple[float, Matrix]]) -> Matrix:
        total = parts[0][0] * parts[0][1]
        for weight, matrix in parts[1:]:
            if isinstance(matrix, matrices.Restricted):
                total[matrix.rows, matrix.columns % total.shape[1]] += weight * matrix.values
            else:
                total += weight * matrix
        return total

    def commutator(self, layer: Matrix, other: Matrix, degree: int) -> Matrix:
        product = _stack(layer.matrix @ other)
        adjoint = product.conj().transpose(0, 2, 1)
        return (product + adjoint if degree % 2 else product - adjoint).reshape(other.shape)

    def norm(self, operator: Matrix) -> float:
        if self.exact_norms:
            return _spectral_norm(operator)
        # The largest row sum bounds the norm of a normal matrix.
        return float((np.abs(operator) @ np.ones(operator.shape[1])).max())


def block_polynomials(
    layers: tuple[PauliSum, ...], order: int, sector: Sector | None
) -> list[Floats]:
    """Bounds as coefficients of 1, dt, dt², … None where they would take too long."""
    blocks = _split(layers, sector)
    if blocks is None:
        return []
    affordable = _WORK / (blocks.total.size + _CALL_COST)
    cuts = [c for c in useful_cuts(order) if commutators(len(layers), order, c) <= affordable]
    if not cuts:
        return []
    slowdown = 10 + blocks.total.shape[1] / 5
    if slowdown * commutators(len(layers), order, cuts[-1]) <= affordable / 4:
        blocks = replace(blocks, exact_norms=True)
    expansion = expand(blocks, blocks.layers, blocks.total, order, cuts[-1])
    polynomials = expansion.polynomials(_spectral_norm)
    for polynomial in polynomials:
        polynomial += rounding(layers, order, len(polynomial))
        polynomial[1] += matrices.LEAK_FACTOR * blocks.leak
    return polynomials


@lru_cache(maxsize=1)
def _split(layers: tuple[PauliSum, ...], sector: Sector | None) -> _Blocks | None:
    qubits = layers[0].qubits
    if not (
        matrices.fits(qubits, sector, _MOST_STATES)
        and matrices.affordable(joined(layers), sector, 3 * _MOST_ENTRIES)
    ):
        return None
    states = sector_basis(qubits, sector)
    parts = [matrices.restrict(layer, states) for layer in layers]
    whole = matrices.summed(parts)
    places, size, width = _pack(whole.components())
    if size * width > _MOST_ENTRIES:
        return None
    total = np.zeros((size, width), dtype=whole.values.dtype)
    np.add.at(total, (places[whole.rows], places[whole.columns] % width), whole.values)
    rows = places.astype(np.int32)
    moved = [replace(p, size=size, rows=rows[p.rows], columns=rows[p.columns]) for p in parts]
    return _Blocks(moved, total, whole.leak)


def _pack(labels: Ints) -> tuple[Ints, int, int]:
    """Fill blocks as wide as the largest component. Returns each state's row, rows, and width."""
    sizes = np.bincount(labels)
    width, row = int(sizes.max()), 0
    firsts = np.zeros(len(sizes), dtype=np.int64)
    for label in np.argsort(-sizes, kind="stable"):
        if row % width + sizes[label] > width:
            row += -row % width
        firsts[label] = row
        row += int(sizes[label])
    order = np.argsort(labels, kind="stable")
    places = np.empty(len(labels), dtype=np.int64)
    places[order] = np.arange(len(labels)) + (firsts + sizes - np.cumsum(sizes))[labels[order]]
    return places, row + -row % width, width


def _stack(operator: Matrix) -> Matrix:
    return operator.reshape(-1, operator.shape[1], operator.shape[1])


def _spectral_norm(operator: Matrix) -> float:
    blocks = _stack(operator)
    scale = float(np.abs(blocks).max())
    if not scale:
        return 0.0
    squares = (blocks / scale).conj().transpose(0, 2, 1) @ (blocks / scale)
    return scale * float(np.sqrt(np.linalg.eigvalsh(squares).max()))
