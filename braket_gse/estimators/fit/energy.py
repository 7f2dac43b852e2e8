"""From the shots of any Hadamard-test run to a fitted energy of the Hamiltonian itself."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from braket_gse.core.shots import Kind
from braket_gse.estimators.base import Bracket, Search
from braket_gse.estimators.brackets import clipped
from braket_gse.estimators.fit.profile import LevelFit, fit_level
from braket_gse.estimators.fit.readings import Shots, tally


class EnergyFit(NamedTuple):
    energy: float
    bracket: Bracket
    """With the Trotter error."""
    single: LevelFit
    double: LevelFit | None
    """Of the circuits with steps of twice the length, where they narrowed the bracket."""


def fit_shots(search: Search, shots: Shots) -> EnergyFit | None:
    """The fit of recorded requests and their outcomes. None where they show no signal."""
    shots = list(shots)
    single = fit_level(search, tally(shots, Kind.SIGNAL, search.step))
    if single is None:
        return None
    sums = tally(shots, Kind.DOUBLE_STEP, search.step)
    return combined(search, single, fit_level(doubled_search(search, single), sums))


def doubled_search(search: Search, single: LevelFit) -> Search:
    """What the fit at one step says of the circuits that take half as many, twice as long."""
    moved = (2**search.doubled_order - 1) * max(search.below, search.above)
    return replace(
        search,
        ground=(single.lower - single.half - moved, single.upper + single.half + moved),
        levels=(search.levels[0] - moved, search.levels[1] + moved),
        below=0.0,
        above=0.0,
        fade_level=single.fading.level,
        fade_rate=single.fading.rate * search.step / 2,
    )


def combined(search: Search, single: LevelFit, double: LevelFit | None) -> EnergyFit:
    """Allow for the Trotter error, or remove its leading term where that is narrower."""
    energy = single.energy
    down, up = (
        with_trotter_error(search, side, error + search.drift)
        for side, error in zip(single.sides, (search.above, search.below), strict=True)
    )
    if double is None or double.contradicted:
        double = None
    elif sum(sides := _extrapolated_sides(search, single, double)) < down + up:
        energy += (single.energy - double.energy) / (2**search.doubled_order - 1)
        down, up = sides
    else:
        double = None
    bracket = clipped(search, -math.inf if single.contradicted else energy - down, energy + up)
    return EnergyFit(min(max(energy, bracket.lower), bracket.upper), bracket, single, double)


def with_trotter_error(search: Search, half: float, error: float) -> float:
    """The expected shift adds to a fit's half-width. Its margin is independent of the shots."""
    return math.hypot(half, search.margin) + error - search.margin


def extrapolated_half(search: Search, single: float, double: float) -> float:
    """Of Richardson's extrapolation, from those of two independent fits."""
    lever = 1 / (2**search.doubled_order - 1)
    return math.hypot((1 + lever) * single, lever * double) + search.remainder


def _extrapolated_sides(search: Search, single: LevelFit, double: LevelFit) -> list[float]:
    # The doubled step enters with a minus sign.
    pairs = zip(single.sides, double.sides[::-1], strict=True)
    return [extrapolated_half(search, *pair) for pair in pairs]
