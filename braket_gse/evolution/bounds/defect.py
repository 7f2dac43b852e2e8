"""The Taylor expansion of a product formula's defect, with a remainder that holds for every dt.

Let M(t) be the formula, or for a palindrome its last half, so that S(t) = M(t)·M(−t)†. The defect
is D(t) = i·M†M′ − share·M†HM, where share is 1 or ½. By variation of constants,

    ‖S(dt) − exp(−i·dt·H)‖ ≤ ∫₀^dt ‖D(t)‖ dt,   or   ∫₀^dt ‖D(t) + D(−t)‖ dt for a palindrome.

D starts as −share·H, and each stage U = exp(−i·a·t·A), last applied first, turns it into
U†DU + a·A. Cutting the series of U†CU before its term of degree q costs at most the norm of that
term, since conjugation keeps norms.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import factorial
from typing import Generic, Protocol, TypeVar

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.evolution.product_formula import stages
from braket_gse.problem.operators.pauli import PauliSum

Operator = TypeVar("Operator")


class Algebra(Protocol[Operator]):
    """How `expand` adds, commutes and measures operators: as matrices, or as Pauli sums."""

    def combine(self, parts: Sequence[tuple[float, Operator]]) -> Operator: ...

    def commutator(self, layer: Operator, other: Operator, degree: int) -> Operator:
        """i·[layer, other], where `other` is part of the coefficient of t^degree."""

    def norm(self, operator: Operator) -> float: ...


def defect_stages(layers: int, order: int) -> list[tuple[int, float]]:
    """The stages of M, last applied first."""
    step = stages(layers, order)
    if order == 1:
        return step[::-1]
    middle = len(step) // 2
    return [*step[:middle], (step[middle][0], step[middle][1] / 2)]


@dataclass(frozen=True)
class Expansion(Generic[Operator]):
    """D(t) = Σ tⁿ·coefficients[n] over n < cut, up to remainders[cut]·t^cut, for every cut."""

    order: int
    coefficients: list[Operator]
    remainders: list[float]

    def polynomials(self, norm: Callable[[Operator], float]) -> list[Floats]:
        """Bounds on the error as coefficients of 1, dt, dt², …: one for each cut."""
        sides = 1 if self.order == 1 else 2
        sizes = [
            norm(coefficient) if degree >= self.order and degree % sides == 0 else 0.0
            for degree, coefficient in enumerate(self.coefficients)
        ]
        return [
            sides * np.array([0, *sizes[:cut], self.remainders[cut]]) / [1, *range(1, cut + 2)]
            for cut in range(self.order, len(self.remainders))
        ]


def useful_cuts(order: int) -> range:
    """From keeping no coefficient, to keeping the leading one and all that vanish after it."""
    return range(order, order + (2 if order == 1 else 3))


def commutators(layers: int, order: int, cut: int) -> int:
    """How many commutators `expand` forms."""
    return len(defect_stages(layers, order)) * cut * (cut + 1) // 2


def rounding(layers: Sequence[PauliSum], order: int, length: int) -> Floats:
    """A polynomial for what cancellation may hide: the expansion with every sign dropped, times
    the unit of rounding, times the longest chain of additions behind one number."""
    one_norm = sum(layer.one_norm for layer in layers)
    chain = 16 * len(defect_stages(len(layers), order)) + length * (max(map(len, layers)) + 16)
    growth = [(2.4 * one_norm) ** n / factorial(n + 1) for n in range(length - 1)]
    return np.asarray(chain * 2.0**-53 * 4 * one_norm * np.array([0.0, *growth]))


def expand(
    algebra: Algebra[Operator], layers: Sequence[Operator], total: Operator, order: int, cut: int
) -> Expansion[Operator]:
    """The defect's coefficients below degree `cut`. `total` is the sum of the layers."""
    coefficients = [algebra.combine([(-1.0 if order == 1 else -0.5, total)])]
    coefficients += [algebra.combine([(0.0, total)])] * (cut - 1)
    remainders = [0.0] * (cut + 1)
    for index, share in defect_stages(len(layers), order):
        parts = [[(1.0, coefficient)] for coefficient in coefficients]
        parts[0].append((share, layers[index]))
        for degree, nested in enumerate(coefficients):
            for depth in range(1, cut - degree + 1):
                nested = algebra.commutator(layers[index], nested, degree + depth - 1)
                weight = share**depth / factorial(depth)
                if degree + depth >= order:
                    remainders[degree + depth] += abs(weight) * algebra.norm(nested)
                if degree + depth < cut:
                    parts[degree + depth].append((weight, nested))
        coefficients = [algebra.combine(part) for part in parts]
    return Expansion(order, coefficients, remainders)
