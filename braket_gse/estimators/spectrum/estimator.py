"""A spectrum run: enough draws to resolve every level that has the weight `search.overlap`.

Here the overlap is no promise, so nothing is proven about E_0. `band.read_cdf` reads the result.
"""

from __future__ import annotations

import math

from braket_gse.estimators.base import Findings, Method, Search
from braket_gse.estimators.brackets import clipped, free_precision
from braket_gse.estimators.cdf.filters import Filter
from braket_gse.estimators.cdf.sampling import (
    Samples,
    Sampling,
    drift,
    even_batch,
    longest_stride,
    second_moment,
)
from braket_gse.estimators.cdf.series import harmonic_bins
from braket_gse.estimators.cdf.streaming import Streaming
from braket_gse.estimators.limits import most_steps, refuse_damping, too_biased, within_time
from braket_gse.estimators.spectrum.band import sampled_cdf
from braket_gse.estimators.spectrum.levels import SPACING, kaiser_reach, quiet_shape


def _design(search: Search) -> Sampling | None:
    refuse_damping(search)
    stride, shape = longest_stride(search), quiet_shape(search.overlap)
    width = stride * search.step * free_precision(search)
    degree = 2 * math.ceil((kaiser_reach(shape) + SPACING) / width / 2)
    if (degree - 1) * stride > most_steps(search):
        return None
    step = Filter("kaiser", degree, shape)
    harmonics, counts = harmonic_bins(degree)
    sizes = step.envelope(harmonics)
    peak = sizes * harmonics / (sizes @ (harmonics * counts))
    variance = 1.1 * second_moment(search) * step.size() * float((peak**2 / sizes) @ counts)
    # A level must clear the leak, a heavier level's negative sidelobe, and bias twice over.
    margin = 0.74 * search.overlap - 2 * drift(search)
    if margin < search.overlap / 4:
        raise too_biased(search)
    risk = 1 - search.confidence
    proving = math.sqrt(2 * math.log(4 * math.pi * max(degree, 64) / SPACING / risk))
    finding = math.sqrt(2 * math.log(1 / (search.overlap * risk)))
    planned = math.ceil(variance * ((proving + finding) / margin) ** 2)
    return Sampling(step, stride, planned, even_batch(search, planned))


class AllLevels(Streaming):
    """Its bracket is that of the lowest level found."""

    @staticmethod
    def design(search: Search) -> Sampling:
        return within_time(search, _design)

    def _advance(self, samples: Samples) -> None:
        if len(samples) < samples.sampling.planned:
            return
        levels = sampled_cdf(samples).levels
        if levels:
            self.bracket = clipped(self.search, levels[0].lower, levels[0].upper)
        else:
            self._halted = f"No level has a weight of {self.search.overlap:g}."

    def findings(self) -> Findings:
        return Findings(energy=(self.bracket.lower + self.bracket.upper) / 2, halted=self._halted)


METHOD = Method(AllLevels, AllLevels.forecast, proven=False, samples_cdf=True, surveys=True)
