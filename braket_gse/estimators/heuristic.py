"""The paper's numerical shortcut: the first energy at which the sampled ACDF reaches η/2.

Nothing about its bracket is proven.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from braket_gse.estimators.base import Findings, Forecast, Method, Search
from braket_gse.estimators.bisection import around, free_precision, settled
from braket_gse.estimators.filters import Filter
from braket_gse.estimators.limits import most_steps, refuse_damping, within_time
from braket_gse.estimators.sampling import (
    Samples,
    Sampling,
    longest_stride,
    no_shots,
    second_moment,
)
from braket_gse.estimators.series import odd_series
from braket_gse.estimators.streaming import Streaming

REACH = 4.0
"""d·δ, as in the paper's experiments."""
POINTS_PER_PRECISION = 4
BLOCK = 1 << 19
ROUNDS = 20


def _design(search: Search) -> Sampling | None:
    refuse_damping(search)
    stride = longest_stride(search)
    width = stride * search.step * free_precision(search)
    degree = 2 * math.ceil(REACH / width / 2)
    if (degree - 1) * stride > most_steps(search):
        return None
    window = Filter("chebyshev", degree, degree * width)
    # Enough draws that noise alone is unlikely to reach η/2 anywhere below the ground level.
    places = (search.ground[1] - search.ground[0]) / (2 * search.precision)
    deviations = math.sqrt(2 * math.log(places / (1 - search.confidence)))
    spread = math.sqrt(second_moment(search)) * window.size()
    planned = math.ceil((deviations * spread / (search.overlap / 2)) ** 2)
    rounds = 1 if search.tariff.task_fee else ROUNDS
    return Sampling(window, stride, planned, min(math.ceil(planned / rounds), BLOCK))


def _sampling(search: Search) -> Sampling | None:
    return None if settled(search) else within_time(search, _design)


def first_crossing(samples: Samples) -> float:
    """The lowest energy at which the sampled ACDF reaches η/2, or the top if it never does."""
    search = samples.search
    lowest, highest = search.ground
    cells = math.ceil((highest - lowest) / search.precision * POINTS_PER_PRECISION)
    spacing = (highest - lowest) / cells
    terms = samples.coefficients * samples.signal()
    for first in range(0, cells, BLOCK):
        start, count = lowest + first * spacing, min(BLOCK, cells - first) + 1
        series = odd_series(terms, samples.tau * start, samples.tau * spacing, count)
        excess = 0.5 + series.imag - search.overlap / 2
        if (excess >= 0).any():
            place = int(np.argmax(excess >= 0))
            back = excess[place] / (excess[place] - excess[place - 1]) if place else 0.0
            return float(start + (place - back) * spacing)
    return highest


class Heuristic(Streaming):
    def __init__(self, search: Search) -> None:
        super().__init__(search, _sampling(search))
        self._crossing: float | None = None

    def _advance(self, samples: Samples) -> None:
        if len(samples) == samples.sampling.planned:
            self._crossing = first_crossing(samples)
            self.bracket = around(self.search, self._crossing)

    def findings(self) -> Findings:
        found = super().findings()
        return found if self._crossing is None else replace(found, energy=self._crossing)


def forecast(search: Search) -> Forecast:
    sampling = _sampling(search)
    return sampling.forecast() if sampling else no_shots()


METHOD = Method(start=Heuristic, forecast=forecast, proven=False)
