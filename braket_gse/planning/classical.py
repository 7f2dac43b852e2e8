"""What a classical computer can tell of a problem before its first shot."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.problem.exact.solution import (
    A_MOMENT,
    Solution,
    solve,
    solve_sector,
    states_its_sector,
)
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum

# benchmarks/overlap_estimates.py measures how often these promise too much.
_OVERLAP_MARGIN = 0.7
_GAP_MARGIN = 0.5
CAUTIOUS_OVERLAP = 0.1
_QUICK_QUBITS = 16


class Facts(Protocol):
    """The ground level, and the start's part in it."""

    energy: float
    overlap: float
    multiplicity: int | None

    def gap(self) -> float | None:
        """To the next level with weight, if there is one. Raises `InputError` if unresolved."""

    def first_weight(self, least: float) -> float | None:
        """The weight of the lowest level that has at least this much."""


class Estimate(NamedTuple):
    """Promises that are likely to hold. The margins are in them."""

    overlap: float
    gap: float | None


class Outside(NamedTuple):
    """The part of the space that a start does not reach."""

    energy: float | None
    """Of a level there that lies below all that the start reaches. None if it was not solved."""


class _Solved:
    def __init__(self, problem: Problem, solution: Solution) -> None:
        self._start, self._solution = problem.start, solution
        self.energy, self.multiplicity = solution.energy, solution.multiplicity
        self.overlap = solution.overlap(problem.start)

    def gap(self) -> float | None:
        return self._solution.gap(self._start)

    def first_weight(self, least: float) -> float | None:
        try:
            return self._solution.first_weight(self._start, least)
        except InputError:
            return None


class _Ideal:
    multiplicity: int | None = None

    def __init__(self, spectrum: Spectrum) -> None:
        order = np.argsort(spectrum.energies)
        energies = spectrum.energies[order]
        apart = np.diff(energies, prepend=-np.inf) > 1e-12 * np.abs(energies).max()
        self._energies = energies[apart]
        self._weights = np.add.reduceat(spectrum.weights[order], np.flatnonzero(apart))
        self.energy, self.overlap = float(energies[0]), float(np.clip(self._weights[0], 0, 1))

    def gap(self) -> float | None:
        above = self._energies[1:][self._weights[1:] > 1e-12]
        return float(above[0] - self.energy) if len(above) else None

    def first_weight(self, least: float) -> float | None:
        return next((min(1.0, float(w)) for w in self._weights if w >= least), None)


def known_facts(problem: Problem | Spectrum, effort: float) -> Facts | None:
    """None where that takes more than `effort`."""
    if isinstance(problem, Spectrum):
        return _Ideal(problem)
    solution = solve(problem, effort=effort)
    try:
        return None if solution is None else _Solved(problem, solution)
    except InputError:
        return None


def estimated_promises(problem: Problem) -> Estimate:
    """From a selected CI where there are integrals, and else a cautious figure."""
    from braket_gse.problem.starts.selected_ci import estimate

    found = estimate(problem)
    if found is None:
        return Estimate(CAUTIOUS_OVERLAP, None)
    return Estimate(_OVERLAP_MARGIN * found.overlap, found.gap and _GAP_MARGIN * found.gap)


def look_outside(problem: Problem, effort: float) -> Outside | None:
    """What the start cannot reach, where no electron count was asked for and that may matter."""
    inside = None if states_its_sector(problem) else solve(problem, effort=effort)
    if inside is None or len(inside.basis) == 1 << problem.qubits:
        return None
    wider = solve_sector(problem.hamiltonian, None, effort=A_MOMENT)
    if wider is None and (problem.sector is not None or problem.qubits > _QUICK_QUBITS):
        wider = solve_sector(problem.hamiltonian, problem.sector, effort=effort)
    if wider is None:
        return Outside(None)
    return Outside(wider.energy) if wider.energy < inside.energy - 10 * wider.resolution else None
