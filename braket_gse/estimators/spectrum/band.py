"""The approximate CDF of a recorded run, with a confidence band and the levels that it resolves."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Request
from braket_gse.estimators.base import Search
from braket_gse.estimators.cdf.evidence import Evidence, share
from braket_gse.estimators.cdf.filters import Filter, ripple
from braket_gse.estimators.cdf.sampling import Samples, span
from braket_gse.estimators.cdf.series import ROUNDING, curvature
from braket_gse.estimators.cdf.streaming import read_note
from braket_gse.estimators.spectrum.levels import SPACING, Level, grid, resolved_levels

MOST_POINTS = 1 << 18

Record = Iterable[tuple[Request, Ints]]


@dataclass(frozen=True, eq=False)
class Cdf:
    """A(E) = Σ p_k·F(tau·(E − E_k)), estimated at `energies`.

    With probability `confidence`, A lies between the straight lines through `lower` and through
    `upper` at every energy, and everything that `levels` says is true as well.
    """

    energies: Floats
    values: Floats
    lower: Floats
    upper: Floats
    levels: tuple[Level, ...]
    confidence: float
    blur: float
    ripple: float
    """The exact CDF has C(E − blur) − ripple ≤ A(E) ≤ C(E + blur) + ripple, except within `blur`
    of the spectral range's ends."""
    filter: Filter
    tau: float
    shots: int


def has_cdf(first: Request) -> bool:
    """Whether the run that began with this request sampled one filter."""
    return "sampling" in first.note


def read_cdf(search: Search, record: Record, *, window: tuple[float, float] | None = None) -> Cdf:
    """From the requests and outcomes of an `acdf`, `paper`, `heuristic` or spectrum run.

    The run may have stopped anywhere, and `window` may be chosen after seeing its outcomes. Where
    the window would need too many points, the filter is coarser than the run's own.
    """
    samples = None
    for request, outcomes in record:
        if samples is None:
            if not has_cdf(request):
                raise InputError(
                    "This run's method does not sample the CDF. "
                    "Use a run of --method acdf, paper or heuristic."
                )
            samples = Samples(search, read_note(request.note)[0])
        samples.add(request, outcomes)
    if samples is None or not len(samples):
        raise InputError("The run holds too few shots for a CDF. Resume it, or ask for more.")
    return sampled_cdf(samples, window=window)


def sampled_cdf(samples: Samples, *, window: tuple[float, float] | None = None) -> Cdf:
    search, step = samples.search, samples.sampling.filter
    lowest, highest = span(search)
    window = (max(lowest, window[0]), min(highest, window[1])) if window else (lowest, highest)
    points = (window[1] - window[0]) * samples.tau * step.degree / SPACING
    rank = math.ceil(math.log2(max(1.0, points / MOST_POINTS)))
    step = replace(step, degree=2 * (step.degree >> (rank + 1)))
    risk = (1 - search.confidence) * share(rank) / 2
    coefficients = step.coefficients()

    energies, spacing, total = grid(samples, step.degree, window)
    evidence = Evidence(samples, coefficients, risk / 2 / total)
    band = evidence.band(energies[0], spacing, len(energies), risk / 2 / total, sine=True)
    between = curvature(coefficients) * (samples.tau * spacing) ** 2 / 8 + ROUNDING
    rise = step.shape if step.window == "chebyshev" else math.hypot(step.shape, 1.9)
    width = min(rise / step.degree, math.pi / 2)
    error = max(ripple(coefficients, width, search.overlap))
    cdf = Cdf(
        energies=energies,
        values=0.5 + band.values,
        lower=0.5 + band.lower - between,
        upper=0.5 + band.upper + between,
        levels=(),
        confidence=search.confidence,
        blur=width / samples.tau,
        ripple=error,
        filter=step,
        tau=samples.tau,
        shots=2 * len(samples),
    )
    levels = resolved_levels(samples, step.degree, window, risk)
    return replace(cdf, levels=tuple(_finish(level, cdf, search) for level in levels))


def _finish(level: Level, cdf: Cdf, search: Search) -> Level:
    """Allow for Trotter error, then cap the weight by the band's rise across the bracket."""
    lowest, highest = span(search)
    clear = math.pi / cdf.tau - cdf.blur
    lower, upper = level.lower - search.below, level.upper + search.below
    before, after = lower - cdf.blur, upper + cdf.blur
    under, up_to = 0.0, 1.0
    if before >= max(cdf.energies[0], highest - clear):
        under = max(under, float(np.interp(before, cdf.energies, cdf.lower)) - cdf.ripple)
    if after <= min(cdf.energies[-1], lowest + clear):
        up_to = min(up_to, float(np.interp(after, cdf.energies, cdf.upper)) + cdf.ripple)
    most = max(up_to - under, level.least_weight)
    return replace(
        level, lower=lower, upper=upper, weight=min(level.weight, most), most_weight=most
    )
