"""The paper's setting: an ideal device with the Hubbard chain's levels, in units of τH.

With τ = π/(4‖H‖), the levels lie within ±π/4, and the estimators search ±π/3.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.estimators.base import Search
from braket_gse.estimators.cdf import acdf
from braket_gse.estimators.cdf.filters import Filter
from braket_gse.estimators.cdf.heuristic import crossing
from braket_gse.estimators.cdf.sampling import MOST_BATCH, Samples, Sampling
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.exact.levels import exact_levels
from braket_gse.problem.load import load_problem
from braket_gse.problem.spectrum import Spectrum, SpectrumSignal
from braket_gse.samplers.drawn import DrawnSampler

REACH = math.pi / 3
CONFIDENCE = 0.99


@dataclass(frozen=True, eq=False)
class System:
    tau: float
    levels: Floats
    """Of τH, lowest first. Only the device and the scoring see them."""
    weights: Floats

    @property
    def ground(self) -> float:
        return float(self.levels[0])

    def with_overlap(self, overlap: float) -> System:
        """The other levels keep their proportions."""
        others = self.weights[1:] * (1 - overlap) / self.weights[1:].sum()
        return replace(self, weights=np.append(overlap, others))

    def signal(self) -> SpectrumSignal:
        """It remembers what it has computed, so share one among runs."""
        return SpectrumSignal(Spectrum(self.levels, self.weights), 1.0)


class Trial(NamedTuple):
    """One run, in units of τH and of steps τ."""

    estimate: float
    shots: int
    total_steps: float
    max_steps: float


class Score(NamedTuple):
    runs: int
    shots: float
    total_time: float
    max_time: float
    mean_error: float
    median_error: float
    failure_rate: float


@cache
def hubbard(sites: int, u: float) -> System:
    """The half-filled open chain, started from the Hartree–Fock ground state of U = 0."""
    problem = load_problem(f"hubbard:sites={sites},u={u}", ProblemOptions(start="hf"))
    energies, weights = exact_levels(problem)
    # The chain's spectrum is symmetric about zero, so ‖H‖ is the ground level's size.
    tau = math.pi / (4 * abs(float(energies[0])))
    return System(tau, tau * energies, weights)


def search_for(delta: float, overlap: float, seed: int = 0) -> Search:
    return Search((-REACH, REACH), (-REACH, REACH), 1.0, delta, overlap, CONFIDENCE, seed=seed)


def paper_samples(signal: SpectrumSignal, search: Search, degree: int, draws: int) -> Samples:
    """J drawn in proportion to the mollified step's coefficients, J = 0 included."""
    step = Filter("chebyshev", degree, degree * search.precision)
    samples = Samples(search, Sampling(step, 1, draws, MOST_BATCH, constant=0.5))
    device = DrawnSampler(signal, search.seed)
    while len(samples) < draws:
        request = samples.request(draws)
        samples.add(request, device.sample(request))
    return samples


def heuristic_trial(signal: SpectrumSignal, search: Search, degree: int, draws: int) -> Trial:
    samples = paper_samples(signal, search, degree, draws)
    steps = samples.columns()[0]
    return Trial(crossing(samples), samples.shots, 2.0 * steps.sum(), float(steps.max()))


def acdf_trial(signal: SpectrumSignal, search: Search) -> Trial:
    estimator, device = acdf.METHOD.start(search), DrawnSampler(signal, search.seed)
    asked = []
    while (request := estimator.ask()) is not None:
        estimator.tell(request, device.sample(request))
        asked.append(request.steps)
    steps = np.concatenate(asked)
    middle = sum(estimator.bracket) / 2
    return Trial(middle, len(steps), float(steps.sum()), float(steps.max()))


def score(trials: Iterable[Trial], system: System, tolerance: float, *, tau: float = 1.0) -> Score:
    """Means over the runs. With the system's `tau`, times and errors are in the units of H."""
    estimates, shots, total, longest = np.array(list(trials)).T
    errors = np.abs(estimates - system.ground)
    return Score(
        runs=len(errors),
        shots=float(shots.mean()),
        total_time=float(total.mean()) * tau,
        max_time=float(longest.mean()) * tau,
        mean_error=float(errors.mean()) / tau,
        median_error=float(np.median(errors)) / tau,
        failure_rate=float(np.mean(errors > tolerance)),
    )
