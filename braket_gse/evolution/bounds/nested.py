"""An error bound from `defect`'s commutators as Pauli sums, for few or local terms."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.evolution.bounds import matrices
from braket_gse.evolution.bounds.absolute import positive_norm
from braket_gse.evolution.bounds.clusters import cluster_range
from braket_gse.evolution.bounds.defect import Expansion, commutators, expand, rounding, useful_cuts
from braket_gse.evolution.bounds.strings import StringAlgebra, TooMuchWork, joined
from braket_gse.problem.exact.subspace import sector_basis
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Sector

_WORK = 5e8
"""Pairs of strings, or the like: a second or two."""
_MOST_ENTRIES = 4e6
_CLUSTER = 8


def _expansion(layers: tuple[PauliSum, ...], order: int) -> Expansion[PauliSum] | None:
    """The longest that the work allows."""
    total, work, expansion = joined(layers), _WORK, None
    with suppress(TooMuchWork):
        for cut in useful_cuts(order):
            algebra = StringAlgebra(work, commutators(len(layers), order, cut))
            expansion = expand(algebra, layers, total, order, cut)
            work -= algebra.spent
            if 2 * algebra.spent > work:
                break
    return expansion


def string_polynomials(
    layers: tuple[PauliSum, ...], order: int, sector: Sector | None
) -> list[Floats]:
    """Bounds as coefficients of 1, dt, dt², … None where they would take too long."""
    expansion = _expansion(layers, order)
    if expansion is None:
        return []
    whole = expansion.polynomials(lambda part: max(map(abs, cluster_range(part, _CLUSTER))))
    polynomials = list(whole)
    parts = [joined(layers), *expansion.coefficients[order : order + 1]]
    if len(parts) > 1 and all(matrices.affordable(part, sector, _MOST_ENTRIES) for part in parts):
        states = sector_basis(layers[0].qubits, sector)

        def norm(part: PauliSum) -> float:
            if part is not parts[1]:
                return part.one_norm
            entries = matrices.restrict(part, states).absolute()
            return positive_norm(entries.matrix.dot, len(states)) + entries.leak

        # The amplitude that strays from the sector meets the norms on the whole space.
        stray = matrices.LEAK_FACTOR * sum(matrices.restrict(a, states).leak for a in layers)
        for inside, outside in zip(expansion.polynomials(norm), whole, strict=True):
            polynomials.append(np.append(inside, 0) + stray * np.append(0, outside))
    return [p + rounding(layers, order, len(p)) for p in polynomials]
