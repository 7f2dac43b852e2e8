"""INVERT_CDF: the fixed tree of overlapping brackets that `acdf` and `paper` descend."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from braket_gse.core.errors import InputError
from braket_gse.estimators.base import Bracket, Search


class Node(NamedTuple):
    depth: int = 0
    place: int = 0

    def child(self, *, lower: bool) -> Node:
        return Node(self.depth + 1, 2 * self.place + (not lower))


@dataclass(frozen=True)
class Tree:
    search: Search
    blur: float
    """δ as an energy: a decision at x says nothing about levels within this of x."""
    depth: int

    @property
    def risks(self) -> int:
        """How many decisions can be the first to lose E_0: two at each depth, one at the root.

        Brackets of one depth start a stride apart, and a decision drops half a stride from one
        end. So the lower ends that can be dropped are disjoint, and so are the upper ends,
        however much the brackets overlap.
        """
        return 2 * self.depth - 1

    @property
    def _shared(self) -> float:
        """The overlap of neighbouring brackets."""
        return 2 * self.blur + self.search.below + self.search.above

    def _stride(self, node: Node) -> float:
        lowest, highest = self.search.ground
        return (highest - lowest - self._shared) / (1 << node.depth)

    def bracket(self, node: Node) -> Bracket:
        stride, pad = self._stride(node), rounding(self.search)
        lower = self.search.ground[0] + node.place * stride
        return clipped(self.search, lower - pad, lower + stride + self._shared + pad)

    def cut(self, node: Node) -> float:
        """The x at which CERTIFY chooses between E_0 < x + δ + below and E_0 > x − δ − above."""
        lowest = self.search.ground[0]
        return lowest + (node.place + 0.5) * self._stride(node) + self.blur + self.search.above


def rounding(search: Search) -> float:
    """More than a few operations on energies can lose."""
    return 8 * math.ulp(max(map(abs, (*search.ground, *search.levels, search.precision))))


def around(search: Search, energy: float) -> Bracket:
    """The widest bracket centred on `energy` that the search allows."""
    half = search.precision - rounding(search)
    return clipped(search, energy - half, energy + half)


def clipped(search: Search, lower: float, upper: float) -> Bracket:
    lowest, highest = search.ground
    return Bracket(*(float(min(max(end, lowest), highest)) for end in (lower, upper)))


def settled(search: Search) -> bool:
    """What is known beforehand is already narrow enough."""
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


def fitted_tree(search: Search, *, share: float) -> Tree:
    """The shallowest tree whose δ is at least `share` of the free precision, with δ widest."""
    free = free_precision(search)
    reach = (search.ground[1] - search.ground[0] - search.below - search.above) / 2
    depth = max(1, math.ceil(math.log2((reach - share * free) / ((1 - share) * free))))
    return Tree(search, (free * 2**depth - reach) / (2**depth - 1), depth)
