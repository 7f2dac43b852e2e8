"""INVERT_CDF, Algorithm 1 of Lin and Tong, and its sequential version."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from braket_gse.estimators.base import Bracket, Search
from braket_gse.estimators.brackets import clipped, free_precision, rounding
from braket_gse.estimators.cdf.certify import SequentialCertify, certify
from braket_gse.estimators.cdf.sampling import CHUNK, Samples


def invert_cdf(tree: Tree, samples: Samples, votes: int) -> Bracket:
    """Algorithm 1: bisect for E_0, with the same draws {(J_k, Z_k)} at every step.

    A node stands for [x_0, x_1], as energies. `tree.blur` is the paper's (2/3)δ, and `votes` N_b.
    """
    node = Node()
    while node.depth < tree.depth:  # x_1 − x_0 > 2δ
        x = tree.cut(node)  # (x_0 + x_1)/2
        below = certify(x, tree.search.overlap, samples, votes)
        node = node.child(lower=below)  # x_1 ← x + (2/3)δ if below, or else x_0 ← x − (2/3)δ
    return tree.bracket(node)


class SequentialInvertCdf:
    """Algorithm 1 on a growing list of draws. Each node's test starts again from the first."""

    def __init__(self, tree: Tree, rule: dict[str, float]) -> None:
        self.tree, self.node = tree, Node()
        self.needed = 0  # The most draws that any decision has taken.
        self._rule = rule["lo"], rule["hi"], rule["bet"], rule["threshold"]
        self._test = SequentialCertify(*self._rule)

    def advance(self, samples: Samples) -> bool:
        """Take every decision that the draws so far allow, and say whether the last has fallen."""
        while self.node.depth < self.tree.depth and (used := self._test.used) < len(samples):
            below = self._test.feed(samples.acdf(self.tree.cut(self.node), used, used + CHUNK))
            if below is not None:
                self.needed = max(self.needed, self._test.used)
                self.node, self._test = self.node.child(lower=below), SequentialCertify(*self._rule)
        return self.node.depth == self.tree.depth


class Node(NamedTuple):
    depth: int = 0
    place: int = 0

    def child(self, *, lower: bool) -> Node:
        return Node(self.depth + 1, 2 * self.place + (not lower))


@dataclass(frozen=True)
class Tree:
    """Every bracket that the bisection can reach, fixed before the first shot."""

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


def fitted_tree(search: Search, *, share: float) -> Tree:
    """The shallowest tree whose δ is at least `share` of the free precision, with δ widest."""
    free = free_precision(search)
    reach = (search.ground[1] - search.ground[0] - search.below - search.above) / 2
    depth = max(1, math.ceil(math.log2((reach - share * free) / ((1 - share) * free))))
    return Tree(search, (free * 2**depth - reach) / (2**depth - 1), depth)
