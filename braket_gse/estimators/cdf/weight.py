"""A certified lower bound on the start state's weight in a window round the bracket.

The window is chosen from the data, so the bound holds for a whole grid of windows at once. Each
gets a part of the risk in proportion to its own true weight. Those parts sum to a constant,
however fine the grid is, and the promised overlap plays no part in the proof.
"""

from __future__ import annotations

from braket_gse.estimators.base import Bracket
from braket_gse.estimators.cdf.contradiction import doublings
from braket_gse.estimators.cdf.evidence import Evidence, share
from braket_gse.estimators.cdf.sampling import Samples, span
from braket_gse.estimators.cdf.windows import FEJER_REACH, fejer_peak

WIDENINGS = 3


def certified_weight(
    samples: Samples, bracket: Bracket, energy: float
) -> tuple[float, tuple[float, float]]:
    """From the narrowest window that shows any weight. The window holds the bracket."""
    first = doublings(samples, bracket)
    for rank in range(first, first + WIDENINGS):
        weight, window = _weight_near(samples, energy, rank)
        if weight:
            lower, upper = min(window[0], bracket.lower), max(window[1], bracket.upper)
            return float(weight), (float(lower), float(upper))
    return 0.0, (bracket.lower, bracket.upper)


def _weight_near(samples: Samples, energy: float, rank: int) -> tuple[float, tuple[float, float]]:
    search, tau = samples.search, samples.tau
    degree = 2 * max(1, samples.sampling.filter.degree >> (rank + 1))
    peak = fejer_peak(degree)
    lowest, highest = span(search)
    reach, spacing = peak.reach / tau, peak.reach / tau / FEJER_REACH
    centre = lowest + spacing * round((energy - lowest) / spacing)
    windows = (highest - lowest) / spacing + 2

    def risk(weight: float) -> float:
        # A level lies in at most 2·FEJER_REACH + 1 windows.
        part = 0.9 * weight / (2 * FEJER_REACH + 1) + 0.1 / windows
        return (1 - search.confidence) * share(rank) * part

    evidence = Evidence(samples, peak.terms, risk(search.overlap / 2))
    growth = evidence.growth(centre)
    weight = 0.0
    # Each bound that holds shows that the true window's risk is larger, and so gives a better one.
    for _ in range(6):
        weight = peak.weight(evidence.bound(growth, risk(weight)))
    return min(weight, 1.0), (centre - reach, centre + reach)
