"""The levels that sampled harmonics resolve."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.cdf.evidence import Evidence, share
from braket_gse.estimators.cdf.sampling import Samples, span
from braket_gse.estimators.cdf.windows import Peak, fejer_peak, kaiser_peak

SPACING = 0.4
"""Degree times the angle between grid points."""
WIDTHS = 4
"""Where a narrow window finds nothing, up to this many octaves of wider ones look again."""


@dataclass(frozen=True)
class Level:
    """A level lies in [lower, upper], and the weights there sum to between the two bounds.

    The weights are those of the product formula's levels.
    """

    energy: float
    lower: float
    upper: float
    weight: float
    least_weight: float
    most_weight: float = 1.0


def grid(samples: Samples, degree: int, window: tuple[float, float]) -> tuple[Floats, float, int]:
    """A fixed grid's energies in `window`, its spacing, and how many points share the risk."""
    lowest, highest = span(samples.search)
    spacing = float(SPACING / max(degree, 64) / samples.tau)
    total = math.floor((highest - lowest) / spacing) + 2
    first = min(max(0, math.floor((window[0] - lowest) / spacing)), total - 2)
    last = min(max(first + 1, math.ceil((window[1] - lowest) / spacing)), total - 1)
    return lowest + spacing * np.arange(first, last + 1), spacing, total


def quiet_shape(weight: float) -> float:
    """The Kaiser β whose sidelobes are an eighth of this weight."""
    shape = 1.0
    while 0.22 * shape / math.sinh(shape) > weight / 8:
        shape += 0.25
    return shape


def kaiser_reach(shape: float) -> float:
    """Degree times the angle at which the peak has fallen to the height of its sidelobes."""
    return math.hypot(shape, 2.6)


def _peak(samples: Samples, degree: int) -> Peak:
    """Fejér's peak leaks more, but needs few of the long times that a tilt makes rare."""
    if samples.sampling.tilt and samples.search.overlap > 0.2:
        return fejer_peak(degree)
    shape = quiet_shape(samples.search.overlap)
    return kaiser_peak(degree, shape, kaiser_reach(shape) / degree)


def resolved_levels(
    samples: Samples, degree: int, window: tuple[float, float], risk: float
) -> list[Level]:
    levels: list[Level] = []
    for rank in range(min(WIDTHS, (degree // 2).bit_length())):
        found = _levels(samples, 2 * (degree >> (rank + 1)), window, risk * share(rank))
        levels += [
            new
            for new in found
            if all(new.upper < old.lower or old.upper < new.lower for old in levels)
        ]
    return sorted(levels, key=lambda level: level.energy)


def _levels(samples: Samples, degree: int, window: tuple[float, float], risk: float) -> list[Level]:
    """Highest first, until every place that shows weight lies in some level's bracket."""
    peak = _peak(samples, degree)
    energies, spacing, total = grid(samples, degree, window)
    evidence = Evidence(samples, peak.terms, risk / total)
    band = evidence.band(energies[0], spacing, len(energies), risk / total)
    reach = float(peak.reach / samples.tau + spacing)
    open_places = band.lower > peak.leak
    levels = []
    while open_places.any():
        top = int(np.argmax(np.where(open_places, band.values, -np.inf)))
        centre, least = float(energies[top]), min(1.0, peak.weight(float(band.lower[top])))
        open_places &= np.abs(energies - centre) > reach - spacing / 2
        weight = min(1.0, max(least, float(band.values[top])))
        levels.append(Level(centre, centre - reach, centre + reach, weight, least))
    return levels
