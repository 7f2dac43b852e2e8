"""The reference state that checks a run's angles, and the run's evolution with wrong angles."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from braket_gse.core.gf2 import parity
from braket_gse.core.shots import Request
from braket_gse.estimators.base import Forecast, Search
from braket_gse.noise import angles
from braket_gse.noise.checks import FALSE_ALARM
from braket_gse.planning.assumptions import Assumption, Topic
from braket_gse.planning.evolutions.base import Evolution
from braket_gse.planning.evolutions.table import EVOLUTIONS
from braket_gse.problem.operators.pauli import set_bits
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum
from braket_gse.problem.starts.states import Start, Superposition, encode

_MOST_STATES = 512
_MOST_QUBITS = 63
_LEAST_ENERGY = 0.1
"""Beside the sum of the terms' sizes. A reference nearer the constant term turns too slowly."""


@dataclass(frozen=True)
class Reference(Assumption):
    """A basis state that reaches so few others that its signal is known."""

    state: int
    qubits: int
    counts: list[int] | None
    """Its electrons in each group of modes of the problem's sector."""

    topic = Topic.NOISE

    def __str__(self) -> str:
        bits = f"{self.state:0{self.qubits}b}"[::-1]
        return (
            f"The angles are checked after the run, on the reference state {bits}, whose signal is "
            f"computed classically. That moves no bracket, and wrongly withdraws the certificate "
            f"at most once in {1 / FALSE_ALARM:,.0f} runs."
        )

    def evolution(self, evolution: Evolution, problem: Problem | Spectrum) -> Evolution:
        """The same steps, from this state."""
        assert isinstance(problem, Problem)
        sector = problem.sector
        if sector and self.counts is not None:
            masks = (mask for mask, _ in sector.counts)
            sector = replace(sector, counts=tuple(zip(masks, self.counts, strict=True)))
        # Samplers draw a mixture's component for every shot, so it has as many.
        weights = problem.start.weights
        start = Start((Superposition((self.state,)),) * len(weights), weights)
        return _same_steps(evolution, Problem(problem.hamiltonian, start, sector))

    def request(
        self, evolution: Evolution, search: Search, forecast: Forecast, tolerance: float, steps: int
    ) -> Request | None:
        """For its own `evolution`, after a run that went so many steps deep."""
        # A stretch this small turns no level by more than a thousandth of a radian.
        small = 1e-3 / (1 + 2 * max(map(abs, search.levels)) * steps * search.step)
        signal, nearby = (evolution.signal(steps, stretch) for stretch in (1.0, 1 + small))
        shots = angles.shots_for(forecast, search)
        return angles.design(
            signal, lambda n: (nearby(n) - signal(n)) / small, search, tolerance, steps, shots
        )


@lru_cache(maxsize=1)
def find_reference(problem: Problem) -> Reference | None:
    """Of the start's parities if it can be, so that tapering leaves it the same gates."""
    hamiltonian, qubits = problem.hamiltonian, problem.qubits
    diagonal = [(z, coefficient) for x, z, coefficient in hamiltonian if not x]

    def energy(candidate: Reference) -> float:
        return abs(sum(c * (1 - 2 * parity(z & candidate.state)) for z, c in diagonal))

    candidates = _candidates(problem) if qubits <= _MOST_QUBITS else []
    turning = (c for c in candidates if energy(c) >= _LEAST_ENERGY * hamiltonian.one_norm)
    return next(turning, None) or max(candidates, key=energy, default=None)


def _candidates(problem: Problem) -> list[Reference]:
    """The fewest electrons first."""
    sector, qubits = problem.sector, problem.qubits
    if sector is None:
        few = 1 << qubits <= _MOST_STATES
        return [Reference(state, qubits, None) for state in range(1 << qubits if few else 0)]
    groups = [set_bits(mask) for mask, _ in sector.counts]
    choices = (range(count % 2, count + 1, 2)[:2] for _, count in sector.counts)
    found = []
    for counts in sorted(product(*choices), key=sum):
        pairs = list(zip(groups, counts, strict=True))
        if math.prod(math.comb(len(modes), count) for modes, count in pairs) > _MOST_STATES:
            continue
        for shift in range(2):
            # Electrons of two spins lie on one site, and then on two.
            filled = (np.roll(m, -shift * k)[:n].tolist() for k, (m, n) in enumerate(pairs))
            state = encode(sum(1 << mode for modes in filled for mode in modes), sector.encoding)
            found.append(Reference(state, qubits, list(counts)))
    return found


def stretched(problem: Problem, evolution: Evolution, factor: float) -> tuple[Problem, Evolution]:
    """With every angle so many times too large. The constant's phase is set as a whole."""
    terms = problem.hamiltonian
    larger = replace(problem, hamiltonian=replace(terms, coefficients=terms.coefficients * factor))
    return larger, _same_steps(evolution, larger)


def _same_steps(evolution: Evolution, problem: Problem) -> Evolution:
    return EVOLUTIONS[evolution.name](problem).from_json(evolution.to_json())
