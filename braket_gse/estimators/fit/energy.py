"""From the shots of any Hadamard-test run to a fitted energy of the Hamiltonian itself."""

from __future__ import annotations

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
    """Allow for the Trotter error, or remove its leading term by Richardson's extrapolation."""
    energy = single.energy
    lower = single.lower - search.above - search.drift
    upper = single.upper + search.below + search.drift
    if double and not double.contradicted:
        lever = 1 / (2**search.doubled_order - 1)
        least = single.lower + lever * (single.lower - double.upper) - search.remainder
        most = single.upper + lever * (single.upper - double.lower) + search.remainder
        if most - least < upper - lower:
            energy += lever * (single.energy - double.energy)
            lower, upper = least, most
        else:
            double = None
    else:
        double = None
    bracket = clipped(search, search.ground[0] if single.contradicted else lower, upper)
    return EnergyFit(min(max(energy, bracket.lower), bracket.upper), bracket, single, double)
