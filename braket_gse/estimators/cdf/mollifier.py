"""The least degree at which the paper's filter is as flat as a method needs."""

from __future__ import annotations

import math
from functools import lru_cache

from braket_gse.estimators.base import Search
from braket_gse.estimators.cdf.filters import Filter, ripple
from braket_gse.estimators.cdf.sampling import drift
from braket_gse.estimators.limits import too_biased

REFERENCE_DEGREE = 256
"""Higher degrees take their d·δ from this one. A run still proves its own filter."""


def flat_mollifier(search: Search, width: float, error: float) -> Filter:
    """Within `error` of the step from δ = `width` on, the outcomes' bias included."""
    own = error
    for _ in range(2):
        degree = 2 * math.ceil(_least_shape(own) / width / 2)
        size = Filter("chebyshev", degree, degree * width).size()
        own = error - 1.05 * drift(search) * (size + 0.5)
        if own < error / 8:
            raise too_biased(search)
    while degree < REFERENCE_DEGREE and not _flat(degree, degree * width, 0.99 * own):
        degree += 2
    return Filter("chebyshev", degree, degree * width)


def _flat(degree: int, shape: float, error: float) -> bool:
    coefficients = Filter("chebyshev", degree, shape).coefficients()
    return max(ripple(coefficients, shape / degree, 8 * error)) <= error


@lru_cache(maxsize=64)
def _least_shape(error: float) -> float:
    failing, passing = 0.5, 24.0
    while passing > failing + 0.01:
        middle = (failing + passing) / 2
        flat = _flat(REFERENCE_DEGREE, middle, 0.97 * error)
        failing, passing = (failing, middle) if flat else (middle, passing)
    return passing
