"""`--method paper`: `invert_cdf` and `certify`, with the paper's filter and sample counts.

Three things differ from the print. The union bound runs over the nodes of the tree, since the
path depends on the samples that it reuses. The filter's real extremes set its degree. And −J is
run as J with the sign of Y reversed, which leaves the real part of G as it is.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.estimators.base import Method, Search
from braket_gse.estimators.brackets import free_precision, settled
from braket_gse.estimators.cdf.filters import Filter, ripple
from braket_gse.estimators.cdf.invert_cdf import Tree, fitted_tree, invert_cdf
from braket_gse.estimators.cdf.sampling import (
    MOST_BATCH,
    Samples,
    Sampling,
    drift,
    longest_stride,
    second_moment,
)
from braket_gse.estimators.cdf.streaming import Rule, Streaming
from braket_gse.estimators.limits import most_steps, refuse_damping, too_biased, within_time

REFERENCE_DEGREE = 256
"""Higher degrees take their d·δ from this one. A run still proves its own filter."""


def flat_mollifier(search: Search, width: float, error: float) -> Filter:
    """The paper's least filter within `error` of the step from δ = `width` on, bias included."""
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


def _tree(search: Search) -> Tree:
    return replace(fitted_tree(search, share=2 / 3), blur=2 / 3 * free_precision(search))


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


class Paper(Streaming):
    @staticmethod
    def design(search: Search) -> Sampling | None:
        return None if settled(search) else within_time(search, _design)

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
            tree = Tree(self.search, self._rule["blur"], int(self._rule["depth"]))
            self.bracket = invert_cdf(tree, samples, int(self._rule["votes"]))


METHOD = Method(Paper, Paper.forecast, proven=True, samples_cdf=True, compared=True)
