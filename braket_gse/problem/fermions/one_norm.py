"""Orbitals and a shift that make the mapped Hamiltonian's 1-norm small.

Subtracting (Σ ξ_pq E_pq + μ)(N̂ − N) changes nothing on states of N electrons, and new orbitals
change no level at all. By `mapping.map_integrals`, the 1-norm is
½ Σ |F| + ¼ Σ |(p↑q↑|r↓s↓)| + 1/16 Σ |(pq|rs) − (ps|rq)|, the first and last sums over both spins.
L-BFGS minimises it with |x| smoothed to √(x² + ε²), for falling ε. However far the search gets,
the levels are exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Bools, Floats, Ints
from braket_gse.problem.fermions.integrals import Integrals, Repulsion

MOST_ORBITALS = 48
"""The search holds several dense tensors of integrals."""
_SMOOTHING = (1e-2, 1e-3, 1e-4)
"""As shares of the largest two-electron integral."""
_MOST_EVALUATIONS = 150
_WORK = 2.5e7
"""Tensor elements times evaluations, for one smoothing. Counts decide, never the clock."""
_LOCALISING_ROUNDS = 300
_RESTARTS, _FEW_ORBITALS = 3, 12
_ZERO = 1e-9


@dataclass(frozen=True, eq=False)
class Gauge:
    """A choice among Hamiltonians with the same levels. Arrays hold one matrix for each spin."""

    orbitals: Floats
    """The new orbitals, as columns over the old."""
    shift: Floats
    """ξ, in the new orbitals."""
    level: float = 0.0
    """μ + tr ξ, which is what the diagonal of the Fock matrix falls by."""


class _Block(NamedTuple):
    left: int
    right: int
    tensor: Floats
    direct: float
    exchange: float


class OneNorm:
    """The 1-norm of these integrals with so many electrons, as a function of the gauge."""

    def __init__(self, integrals: Integrals, electrons: int) -> None:
        self._integrals, self._electrons = integrals, electrons
        self._size = size = integrals.orbitals
        self._unit = np.array([np.eye(size)] * 2)
        self._fock = integrals.mean_field(self._unit / 2)[1]
        across = integrals.opposite_spin.dense(size)
        if integrals.restricted:
            self._blocks = [_Block(0, 0, across, 1 / 4, 1 / 8)]
        else:
            own = [block.dense(size) for block in integrals.same_spin]
            self._blocks = [_Block(spin, spin, own[spin], 0, 1 / 16) for spin in (0, 1)]
            self._blocks.append(_Block(0, 1, across, 1 / 4, 0))
        self._scale = float(np.abs(across).max() or np.abs(self._fock).max())

    def gauges(self) -> Iterator[Gauge]:
        """The best shift alone, then with a rotation that keeps the symmetry, then with any."""
        sizes = sum(np.abs(block.tensor) for block in self._blocks)
        coupling = np.abs(self._fock).sum(axis=0) + np.einsum("pqrr->pq", sizes)
        alike = coupling + np.einsum("prrq->pq", sizes) > _ZERO * self._scale
        given = Gauge(self._unit, 0 * self._unit)
        shifted = self._minimised(given, alike, rotate=False)
        yield shifted
        yield self._minimised(shifted, alike, rotate=True)
        yield self._in_a_row(min(self._local_minima(given), key=self._value))

    def integrals(self, gauge: Gauge) -> Integrals:
        """The integrals in that gauge."""
        orbitals, shift = gauge.orbitals, gauge.shift
        blocks = [
            Repulsion.from_dense(_shifted(_rotated(block, orbitals), block, shift))
            for block in self._blocks
        ]
        mu = gauge.level - float(shift.trace(axis1=1, axis2=2).mean())
        one_body = orbitals.mT @ self._integrals.one_body @ orbitals
        one_body += (self._electrons - 1) * shift - mu * self._unit
        constant = float(self._integrals.constant + mu * self._electrons)
        same_spin = blocks[0], blocks[len(blocks) // 2]
        return Integrals(constant, (one_body + one_body.mT) / 2, same_spin, blocks[-1])

    def _local_minima(self, given: Gauge) -> Iterator[Gauge]:
        """Chains do best from localised orbitals, and compact molecules from near their own."""
        free, rng = np.ones((self._size,) * 2, dtype=np.bool_), np.random.default_rng(0)
        local = self._unit @ np.array([_localised(block.tensor) for block in self._blocks[:2]])
        yield self._minimised(replace(given, orbitals=local), free, rotate=True)
        for _ in range(_RESTARTS if self._size <= _FEW_ORBITALS else 1):
            turn = rng.normal(scale=0.1 / self._size**0.5, size=free.shape)
            first = replace(given, orbitals=self._unit @ _cayley(turn - turn.T)[0])
            rough = self._descended(first, 10 * _SMOOTHING[0] * self._scale, free, rotate=True)
            yield self._minimised(rough, free, rotate=True)

    def _value(self, gauge: Gauge) -> float:
        return self._smoothed(gauge, _ZERO * self._scale, rotate=True)[0]

    def _minimised(self, gauge: Gauge, free: Bools, *, rotate: bool) -> Gauge:
        for smoothing in _SMOOTHING:
            gauge = self._descended(gauge, smoothing * self._scale, free, rotate=rotate)
        return gauge

    def _descended(self, gauge: Gauge, smoothing: float, free: Bools, *, rotate: bool) -> Gauge:
        """One run of L-BFGS. A matrix's symmetric part moves ξ, and the rest turns the orbitals."""
        from scipy.optimize import minimize

        shape = (1 if self._integrals.restricted else 2, *free.shape)
        scale = self._scale

        def moved(point: Floats) -> tuple[Gauge, Floats]:
            step = point[1:].reshape(shape) * free
            turn, inverse = _cayley((step - step.mT) * rotate / 4)
            shift, level = (
                gauge.shift + scale * (step + step.mT) / 2,
                gauge.level + scale * point[0],
            )
            return Gauge(gauge.orbitals @ turn, shift, level), inverse

        def objective(point: Floats) -> tuple[float, Floats]:
            there, inverse = moved(point)
            value, by_turn, by_shift, by_level = self._smoothed(there, smoothing, rotate=rotate)
            by_turn = inverse.mT @ gauge.orbitals.mT @ there.orbitals @ by_turn @ inverse.mT
            slope = (by_turn - by_turn.mT) / (2 * scale) + (by_shift + by_shift.mT) / 2
            slope = slope.sum(axis=0) if shape[0] == 1 else slope
            return value / scale, np.append(by_level, slope * free)

        elements = len(self._blocks) * self._size**4
        most = int(np.clip(_WORK / elements, 10, _MOST_EVALUATIONS))
        origin = np.zeros(1 + np.prod(shape))
        options = {"maxfun": most, "maxcor": 20, "ftol": 1e-8}
        return moved(minimize(objective, origin, jac=True, method="L-BFGS-B", options=options).x)[0]

    def _smoothed(
        self, gauge: Gauge, smoothing: float, *, rotate: bool
    ) -> tuple[float, Floats, Floats, float]:
        """The value, and its derivatives by a further turn of the orbitals, by ξ and by `level`."""
        size, excess = self._size, self._electrons - self._size
        fock = gauge.orbitals.mT @ self._fock @ gauge.orbitals
        shifted = fock + excess * gauge.shift - gauge.level * self._unit
        value, slopes = _sizes(shifted, 1 / 2, smoothing)
        by_turn, by_shift = 2 * fock @ slopes, excess * slopes
        by_level = -float(slopes.trace(axis1=1, axis2=2).sum())
        for block in self._blocks:
            rotated = _rotated(block, gauge.orbitals) if rotate else block.tensor
            tensor = _shifted(rotated, block, gauge.shift)
            direct, slopes = _sizes(tensor, block.direct, smoothing)
            exchange, more = _sizes(tensor - tensor.swapaxes(1, 3), block.exchange, smoothing)
            value += direct + exchange
            slopes += more + more.swapaxes(0, 1)
            sides = [(block.left, (0, 1, 2, 3)), (block.right, (2, 3, 0, 1))]
            # Within one spin, both sides give the same.
            times = 2 if block.left == block.right else 1
            for spin, axes in sides[: 2 // times]:
                side = slopes.transpose(axes)
                by_shift[spin] -= times * side.trace(axis1=2, axis2=3)
                if rotate:
                    rows = rotated.transpose(axes).reshape(size, -1)
                    by_turn[spin] += 2 * times * rows @ side.reshape(size, -1).T
        return value, by_turn, by_shift, by_level

    def _in_a_row(self, gauge: Gauge) -> Gauge:
        """Orbitals that exchange electrons become neighbours, which shortens the Pauli strings."""
        hops = np.abs(gauge.orbitals.mT @ self._fock @ gauge.orbitals)
        for block in self._blocks:
            sizes = np.abs(_shifted(_rotated(block, gauge.orbitals), block, gauge.shift))
            hops[block.left] += sizes.sum(axis=(2, 3))
            hops[block.right] += sizes.sum(axis=(0, 1))
        orders = [_row_order(hops[0])] * 2
        if not self._integrals.restricted:
            orders[1] = _row_order(hops[1])
        orbitals = np.array([gauge.orbitals[spin][:, orders[spin]] for spin in (0, 1)])
        shift = np.array([gauge.shift[spin][np.ix_(*[orders[spin]] * 2)] for spin in (0, 1)])
        return Gauge(orbitals, shift, gauge.level)


def _sizes(values: Floats, weight: float, smoothing: float) -> tuple[float, Floats]:
    """weight · Σ |values|, smoothed, and its derivatives."""
    sizes = np.sqrt(values * values + smoothing**2)
    return weight * (float(sizes.sum()) - smoothing * sizes.size), weight * values / sizes


def _cayley(generator: Floats) -> tuple[Floats, Floats]:
    """The rotation (1 + A)/(1 − A) of an antisymmetric A, and 1/(1 − A)."""
    unit = np.eye(generator.shape[-1])
    inverse = np.asarray(np.linalg.inv(unit - generator), dtype=np.float64)
    return 2 * inverse - unit, inverse


def _localised(tensor: Floats) -> Floats:
    """Orbitals with a large Σ (pp|pp), by moving to the rotation nearest to its gradient."""
    size = len(tensor)
    # Symmetric orbitals are a stationary point, so the search starts from none in particular.
    slope = np.random.default_rng(0).normal(size=(size, size))
    for _ in range(_LOCALISING_ROUNDS):
        left, _, right = np.linalg.svd(slope)
        orbitals: Floats = left @ right
        densities = (orbitals[:, None] * orbitals).reshape(-1, size)
        fields = (tensor.reshape(size**2, -1) @ densities).reshape(size, size, size)
        slope = (fields * orbitals).sum(axis=1)
    return orbitals


def _rotated(block: _Block, orbitals: Floats) -> Floats:
    tensor = block.tensor
    for spin in (block.left, block.left, block.right, block.right):
        tensor = tensor.reshape(len(block.tensor), -1).T @ orbitals[spin]
    return tensor.reshape(block.tensor.shape)


def _shifted(tensor: Floats, block: _Block, shift: Floats) -> Floats:
    tensor, each = tensor.copy(), np.arange(len(tensor))
    tensor[:, :, each, each] -= shift[block.left][:, :, None]
    tensor[each, each] -= shift[block.right]
    return tensor


def _row_order(weights: Floats) -> Ints:
    """An order with a small Σ weight · distance: the Fiedler vector's, improved by exchanges."""
    places = np.arange(len(weights))
    distances = np.abs(places[:, None] - places)
    modes = np.linalg.eigh(np.diag(weights.sum(axis=1)) - weights)[1]
    order = np.argsort(modes[:, min(1, len(weights) - 1)])
    while True:
        placed = weights[np.ix_(order, order)] * (distances > 0)
        costs = placed @ distances
        change = costs + costs.T - costs.diagonal() - costs.diagonal()[:, None]
        change += 2 * placed * distances
        a, b = np.unravel_index(change.argmin(), change.shape)
        if change[a, b] >= -_ZERO * costs.max():
            return order
        order[[a, b]] = order[[b, a]]
