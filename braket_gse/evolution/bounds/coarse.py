"""The cheapest error bound, from the weight of the terms that anticommute with each term."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Bools, Floats
from braket_gse.evolution.bounds.defect import defect_stages
from braket_gse.evolution.bounds.strings import anticommuting
from braket_gse.problem.fermions.majorana import majorana_factors
from braket_gse.problem.operators.masks import to_bits
from braket_gse.problem.operators.pauli import PauliSum

_PAIRS = 1e8


def clashing_weights(terms: PauliSum) -> Floats:
    """For each term, at least Σ |coefficient| over the terms that anticommute with it.

    Exact against as many of the heaviest terms as the work allows.
    """
    heaviest = np.argsort(-np.abs(terms.coefficients), kind="stable")
    count = int(_PAIRS / terms.x.size)
    heavy, light = terms.select(heaviest[:count]), heaviest[count:]
    weights = np.zeros(len(terms))
    for first, table in anticommuting(terms, heavy):
        weights[first : first + len(table)] = table @ np.abs(heavy.coefficients)
    if len(light):
        sizes = np.zeros(len(terms))
        sizes[light] = np.abs(terms.coefficients[light])
        weights += _overlapping_weights(terms, sizes)
    return weights


def _overlapping_weights(terms: PauliSum, sizes: Floats) -> Floats:
    """Strings that anticommute meet on a qubit, and share a Majorana unless both are odd."""

    def through(own: Bools, others: Bools) -> Floats:
        return np.asarray(np.einsum("aq,q->a", own, np.einsum("bq,b->q", others, sizes)))

    x, z = to_bits(terms.x, terms.qubits), to_bits(terms.z, terms.qubits)
    by_qubit = through(x, z) + through(z, x)
    majoranas = majorana_factors(x, z)
    odd = np.logical_xor.reduce(majoranas, axis=1)
    by_mode = through(majoranas, majoranas) + odd * sizes[odd].sum()
    return np.asarray(np.minimum(np.minimum(by_qubit, by_mode), sizes.sum()))


def coarse_polynomials(terms: PauliSum, clashes: Floats, order: int) -> list[Floats]:
    """Bounds on the error as coefficients of 1, dt, dt², …

    In a nested commutator of strings, each string anticommutes with one further inside.
    """
    sizes = np.abs(terms.coefficients)
    pairs = float(sizes @ clashes)
    if order == 1:
        return [np.array([0, 0, pairs / 2])]
    second = min(float(sizes @ clashes**2), pairs * terms.one_norm / 2) / 3
    if order == 2:
        return [np.array([0, 0, 0, second])]
    # A layer has one stage in each of five sweeps. These are the shares, signs dropped.
    sweeps = [abs(share) for layer, share in defect_stages(2, 4) if layer == 1]
    sweeps = [sweeps[0] / 2] * 4 + [sweeps[-1]]
    ordered = np.array([1.0, 0, 0, 0, 0])
    for share in sweeps:
        ordered = np.convolve(ordered, share ** np.arange(5))[:5]
    chains = 6 * second * np.prod([min(terms.one_norm, k * clashes.max()) for k in (3, 4)])
    nested = min(ordered[4] * chains, sum(sweeps) ** 4 / 24 * terms.one_norm**5)
    fourth = 2 / 5 * (sum(sweeps) + 0.5) * 2**4 * nested
    five_second_order_steps = second * sum((2 * share) ** 3 for share in sweeps)
    return [np.array([0, 0, 0, five_second_order_steps]), np.array([0, 0, 0, 0, 0, fourth])]
