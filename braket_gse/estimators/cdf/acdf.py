"""Lin and Tong's search with a sequential CERTIFY. docs/guarantee.md has the proof."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from braket_gse.estimators.base import Findings, Forecast, Method, Search
from braket_gse.estimators.cdf.bisection import Node, Tree, settled
from braket_gse.estimators.cdf.certify import Certify
from braket_gse.estimators.cdf.reread import reread_note
from braket_gse.estimators.cdf.sampling import CHUNK, Samples, no_shots
from braket_gse.estimators.cdf.streaming import Rule, Streaming
from braket_gse.estimators.cdf.tuning import stake, threshold, tune
from braket_gse.estimators.limits import too_biased

PATIENCE = 100
"""A run gives up at this many times its forecast. Only a faulty device gets there."""


class Acdf(Streaming):
    def __init__(self, search: Search) -> None:
        super().__init__(search, None if settled(search) else tune(search).sampling)
        self._node = Node()
        self._certify: Certify | None = None
        self._needed = 0
        self._halted: str | None = None

    def _make_rule(self, samples: Samples) -> Rule:
        tree = tune(self.search).tree
        lo, hi = samples.margins(tree.blur)
        if hi <= lo:
            raise too_biased(self.search)
        weights = np.abs(samples.coefficients) / samples.chances
        power = weights @ np.abs(samples.coefficients)
        bet = stake(self.search, np.array(lo), np.array(hi), power, np.array(weights.max()))
        return {
            "blur": tree.blur,
            "depth": tree.depth,
            "lo": lo,
            "hi": hi,
            "bet": float(bet),
            "threshold": threshold(tree),
        }

    def _limit(self, samples: Samples) -> int:
        return PATIENCE * samples.sampling.planned

    def _advance(self, samples: Samples) -> None:
        """INVERT_CDF. Each node's test starts again from the first draw."""
        rule = self._rule
        tree = Tree(self.search, rule["blur"], int(rule["depth"]))
        while self._node.depth < tree.depth:
            test = self._certify or Certify(rule["lo"], rule["hi"], rule["bet"], rule["threshold"])
            self._certify = test
            if test.used == len(samples):
                if test.used == self._limit(samples):
                    self._halted = (
                        f"No decision fell in {PATIENCE} times the expected shots: "
                        "the outcomes do not behave like those of a Hadamard test."
                    )
                return
            lower = test.feed(samples.acdf(tree.cut(self._node), test.used, test.used + CHUNK))
            if lower is not None:
                self._node, self._certify = self._node.child(lower=lower), None
                self._needed = max(self._needed, test.used)
                self.bracket = tree.bracket(self._node)
        # How many more draws were told depends on the sampler, so the findings leave them out.
        samples.keep(self._needed)
        self._done = True

    def findings(self) -> Findings:
        return replace(super().findings(), halted=self._halted)


def forecast(search: Search) -> Forecast:
    return no_shots() if settled(search) else tune(search).sampling.forecast()


METHOD = Method(
    start=Acdf,
    forecast=forecast,
    proven=True,
    samples_cdf=True,
    reread=reread_note,
    compared=True,
    recommended=True,
)
