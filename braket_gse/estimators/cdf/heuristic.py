"""The paper's numerical shortcut: the first energy at which the sampled ACDF reaches η/2.

Nothing about its bracket is proven.
"""

from __future__ import annotations

import math
from dataclasses import replace

from braket_gse.estimators.base import Findings, Method, Search
from braket_gse.estimators.brackets import clipped, free_precision, rounding, settled
from braket_gse.estimators.cdf.filters import Filter
from braket_gse.estimators.cdf.sampling import (
    Samples,
    Sampling,
    even_batch,
    longest_stride,
    second_moment,
)
from braket_gse.estimators.cdf.series import first_crossing
from braket_gse.estimators.cdf.streaming import Streaming
from braket_gse.estimators.limits import most_steps, refuse_damping, within_time

REACH = 4.0
"""d·δ, as in the paper's experiments."""
POINTS_PER_PRECISION = 4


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
    return Sampling(window, stride, planned, even_batch(search, planned))


def crossing(samples: Samples) -> float:
    """The lowest energy at which the sampled ACDF reaches η/2, or the top if it never does."""
    search = samples.search
    lowest, highest = search.ground
    cells = math.ceil((highest - lowest) / search.precision * POINTS_PER_PRECISION)
    spacing = (highest - lowest) / cells
    terms = samples.coefficients * samples.signal()
    start, level = samples.tau * lowest, search.overlap / 2 - 0.5
    place = first_crossing(-1j * terms, start, samples.tau * spacing, cells + 1, level)
    return highest if place is None else min(highest, lowest + place * spacing)


class Heuristic(Streaming):
    _crossing: float | None = None

    @staticmethod
    def design(search: Search) -> Sampling | None:
        return None if settled(search) else within_time(search, _design)

    def _advance(self, samples: Samples) -> None:
        if len(samples) == samples.sampling.planned:
            self._crossing = crossing(samples)
            half = self.search.precision - rounding(self.search)
            self.bracket = clipped(self.search, self._crossing - half, self._crossing + half)

    def findings(self) -> Findings:
        found = super().findings()
        return found if self._crossing is None else replace(found, energy=self._crossing)


METHOD = Method(Heuristic, Heuristic.forecast, proven=False, samples_cdf=True)
