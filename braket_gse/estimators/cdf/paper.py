"""Algorithms 1 and 2 of Lin and Tong, with the paper's filter and sample counts.

Three things differ from the print. The union bound runs over the nodes of the tree, since the
path depends on the samples that it reuses. The filter's real extremes set its degree. And −J is
run as J with the sign of Y reversed, which leaves the real part of G as it is.
"""

from __future__ import annotations

import math

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.estimators.base import Forecast, Method, Search
from braket_gse.estimators.cdf.bisection import Node, Tree, free_precision, settled
from braket_gse.estimators.cdf.mollifier import flat_mollifier
from braket_gse.estimators.cdf.sampling import (
    MOST_BATCH,
    Samples,
    Sampling,
    drift,
    longest_stride,
    no_shots,
    second_moment,
)
from braket_gse.estimators.cdf.streaming import Rule, Streaming
from braket_gse.estimators.limits import most_steps, refuse_damping, within_time


def _tree(search: Search) -> Tree:
    free = free_precision(search)
    blur = 2 / 3 * free
    reach = (search.ground[1] - search.ground[0] - search.below - search.above) / 2
    return Tree(search, blur, max(1, math.ceil(math.log2((reach - blur) / (free - blur)))))


def vote_count(risk: float) -> int:
    """N_b: the least odd number of votes, each wrong one time in four, whose majority is wrong
    with probability at most `risk`."""
    votes = 1
    while (
        sum(math.comb(votes, right) * 3**right for right in range(votes // 2 + 1)) / 4**votes > risk
    ):
        votes += 2
    return votes


def _votes(tree: Tree) -> int:
    return vote_count((1 - tree.search.confidence) / tree.risks)


def _draws_per_vote(search: Search, size: float) -> int:
    """N_s: with Var G ≤ 2·𝓕², a batch's mean has variance at most η²/256."""
    return math.ceil(512 * second_moment(search) * (size + 0.5) ** 2 / search.overlap**2)


def _design(search: Search) -> Sampling | None:
    refuse_damping(search)
    tree = _tree(search)
    stride = longest_stride(search)
    window = flat_mollifier(search, stride * search.step * tree.blur, search.overlap / 8)
    if (window.degree - 1) * stride > most_steps(search):
        return None
    planned = _votes(tree) * _draws_per_vote(search, window.size())
    return Sampling(window, stride, planned, MOST_BATCH, constant=0.5)


def _sampling(search: Search) -> Sampling | None:
    return None if settled(search) else within_time(search, _design)


class Paper(Streaming):
    def __init__(self, search: Search) -> None:
        super().__init__(search, _sampling(search))

    def _make_rule(self, samples: Samples) -> Rule:
        """Checks what the design assumed."""
        search, tree = self.search, _tree(self.search)
        lo, hi = samples.margins(tree.blur)
        slack = min(0.75 * search.overlap - lo, hi - 0.75 * search.overlap)
        slack -= samples.sampling.constant * drift(search)
        size = float(np.abs(samples.coefficients).sum()) + samples.sampling.constant
        variance = (second_moment(search) + 1) * size**2 * _votes(tree) / samples.sampling.planned
        # By Cantelli's inequality, a vote then errs with probability at most ¼.
        if slack <= 0 or variance > slack**2 / 3:
            raise InputError(
                f"The paper's filter cannot be proven flat enough for an overlap of "
                f"{search.overlap:g}. Use --method acdf."
            )
        return {"blur": tree.blur, "depth": tree.depth, "votes": _votes(tree)}

    def _advance(self, samples: Samples) -> None:
        if len(samples) == samples.sampling.planned:
            self._invert_cdf(samples)

    def _invert_cdf(self, samples: Samples) -> None:
        tree = Tree(self.search, self._rule["blur"], int(self._rule["depth"]))
        node = Node()
        while node.depth < tree.depth:
            node = node.child(lower=self._certify(samples, tree.cut(node)))
        self.bracket = tree.bracket(node)

    def _certify(self, samples: Samples, energy: float) -> bool:
        """Whether most batches put the ACDF at `energy` above 3η/4."""
        votes = int(self._rule["votes"])
        size = len(samples) // votes
        means = [samples.acdf(energy, r * size, (r + 1) * size).mean() for r in range(votes)]
        return bool(sum(mean > 0.75 * self.search.overlap for mean in means) > votes / 2)


def forecast(search: Search) -> Forecast:
    sampling = _sampling(search)
    return sampling.forecast() if sampling else no_shots()


METHOD = Method(start=Paper, forecast=forecast, proven=True, samples_cdf=True, compared=True)
