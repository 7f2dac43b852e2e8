"""The arithmetic of brackets that the methods share, with room for rounding."""

from __future__ import annotations

import math

from braket_gse.core.errors import InputError
from braket_gse.estimators.base import Bracket, Search


def rounding(search: Search) -> float:
    """An energy larger than what a few operations on energies can lose to rounding."""
    return 8 * math.ulp(max(map(abs, (*search.ground, *search.levels, search.precision))))


def clipped(search: Search, lower: float, upper: float) -> Bracket:
    lowest, highest = search.ground
    return Bracket(*(float(min(max(end, lowest), highest)) for end in (lower, upper)))


def settled(search: Search) -> bool:
    """Whether what is known beforehand is already narrow enough."""
    return search.ground[1] - search.ground[0] <= 2 * search.precision


def free_precision(search: Search) -> float:
    """The half-width that Trotter error and rounding leave to the estimator."""
    if search.precision < 1024 * rounding(search):
        raise InputError(
            f"A precision of {search.precision:g} is lost to rounding at energies of this size. "
            f"Use --precision {2048 * rounding(search):.1g} or more."
        )
    slack = (search.below + search.above) / 2
    if search.precision - slack < 512 * rounding(search):
        raise InputError(
            f"The Trotter error {slack:g} uses up the precision {search.precision:g}. "
            "Use a smaller --dt or a larger --precision."
        )
    return search.precision - slack - 4 * rounding(search)
