"""An ideal device, the hard spectra, and a coverage check for any Method."""

import math
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np

from braket_gse.core.shots import Kind
from braket_gse.estimators.base import Search
from braket_gse.estimators.cdf import acdf


class _LargeRequests(acdf.Acdf):
    @staticmethod
    def design(search):
        sampling = acdf.Acdf.design(search)
        return replace(sampling, batch=math.ceil(sampling.planned / 3))


QUICK_ACDF = replace(acdf.METHOD, start=_LargeRequests)
"""The same runs as `acdf`, shot for shot, in about four requests where that makes fifty."""


@dataclass(frozen=True)
class Case:
    """Levels and weights that the device has, and the search that the estimator is given."""

    energies: tuple
    weights: tuple
    search: Search
    ground: float
    """E_0, which differs from the lowest of `energies` where there is Trotter slack."""


def case(energies, weights, *, precision, overlap, confidence=0.99, levels=None, **more):
    reach = 4 / 3 * max(map(abs, energies))
    levels = levels or (-reach, reach)
    step = math.pi / (1024 * (levels[1] - levels[0] + 4 * precision))
    search = Search(levels, levels, step, precision, overlap, confidence)
    return Case(tuple(energies), tuple(weights), replace(search, **more), min(energies))


def hard_cases(*, precision=0.02, overlap=0.5, confidence=0.9, slack=0.0, **more):
    """Spectra in [−1, 1] whose ground level has exactly the promised weight, by name.

    With `slack`, the device's lowest level lies that far above or below E_0, in turn.
    """
    rest = 1 - overlap
    crowd = np.linspace(-0.3 + precision, 1, 40)
    spectra = {
        "overlap exactly as promised": ([-0.6180339, 0.2, 0.7], [rest / 2, rest / 2]),
        "heavy level half a precision up": ([-0.41, -0.41 + precision / 2], [rest]),
        "heavy level two precisions up": ([0.137, 0.137 + 2 * precision], [rest]),
        "heavy level three precisions up": ([-0.77, -0.77 + 3 * precision], [rest]),
        "levels at both ends": ([-1 + slack, 1.0], [rest]),
        "ground level at the top": ([1 - slack, 1.0], [rest]),
        "on the first bisection point": ([0.0, 0.5], [rest]),
        "just above the first overlap": ([precision, 1.0], [rest]),
        "just below the first overlap": ([-precision, 2 * precision], [rest]),
        "crowd of light levels": ([-0.3, *crowd], [rest / 40] * 40),
    }
    cases = {}
    for number, (name, (energies, weights)) in enumerate(spectra.items()):
        made = case(
            energies,
            [overlap, *weights],
            precision=precision,
            overlap=overlap,
            confidence=confidence,
            levels=(-1.0, 1.0),
            below=slack,
            above=slack,
            **more,
        )
        cases[name] = replace(made, ground=made.ground + slack * (-1) ** number)
    return cases


def signal(case, steps):
    distinct, places = np.unique(steps, return_inverse=True)
    phases = np.outer(distinct * case.search.step, case.energies)
    return (np.exp(-1j * phases) @ np.array(case.weights))[places]


@lru_cache(maxsize=32)
def qpe_distribution(case, steps, bits):
    """The textbook outcome distribution: each level's phase state, Fourier transformed."""
    powers = np.arange(2**bits) * steps * case.search.step
    amplitudes = np.fft.fft(np.exp(-1j * np.outer(case.energies, powers))) / 2**bits
    return np.array(case.weights) @ np.abs(amplitudes) ** 2


def measure(case, request, rng):
    """Outcomes of a noiseless device. A gain of ½ is the control-free circuit, with its zeros."""
    if request.kind == Kind.QPE:
        chances = qpe_distribution(case, request.steps[0], int(request.phases[0]))
        return rng.choice(len(chances), size=len(request), p=chances / chances.sum())
    g = signal(case, request.steps) if request.kind == Kind.SIGNAL else np.ones(len(request))
    mean = case.search.gain * (np.exp(-1j * request.phases) * g).real
    nonzero = (1 + np.abs(g) ** 2) / 4 if case.search.gain == 0.5 else 1.0
    draws = rng.random(len(request))
    return np.where(draws < (nonzero + mean) / 2, 1, np.where(draws < nonzero, -1, 0))


@dataclass
class Run:
    estimator: object
    record: list = field(default_factory=list)
    """Each request with its outcomes."""
    brackets: list = field(default_factory=list)
    shots: int = 0
    total_time: float = 0.0
    max_time: float = 0.0

    @property
    def bracket(self):
        return self.estimator.bracket


def drive(method, case, seed, *, device=measure, most_shots=math.inf):
    rng = np.random.default_rng([seed, 0xD1CE])
    run = Run(method.start(replace(case.search, seed=seed)))
    while run.shots < most_shots and (request := run.estimator.ask()) is not None:
        outcomes = device(case, request, rng)
        run.estimator.tell(request, outcomes)
        run.record.append((request, outcomes))
        run.brackets.append(run.bracket)
        times = request.steps * case.search.step
        if request.kind == Kind.QPE:
            times = times * (2**request.phases - 1)
        run.shots += len(request)
        run.total_time += times.sum()
        run.max_time = max(run.max_time, times.max())
    return run


def count_misses(method, cases, runs, *, first_seed=0):
    """How many of `runs` seeded runs, taking the cases in turn, ever lose E_0.

    A false alarm that withdraws the lower end counts as a miss too.
    """
    cases = list(cases)
    misses = 0
    for seed in range(first_seed, first_seed + runs):
        case = cases[seed % len(cases)]
        run = drive(method, case, seed)
        wide = run.bracket.upper - run.bracket.lower > 2 * case.search.precision
        assert not wide or run.estimator.findings().contradiction
        misses += wide or any(not lower <= case.ground <= upper for lower, upper in run.brackets)
    return misses


def covers(method, cases, runs):
    """The misses stay within the stated rate."""
    cases = list(cases)
    return count_misses(method, cases, runs) <= runs * (1 - cases[0].search.confidence)


@cache
def hubbard_levels(sites, u=4.0):
    """Levels of the half-filled open chain, with their weights in the U = 0 ground state.

    Lanczos quadrature on a matrix of spin-up by spin-down amplitudes: exact for the low levels,
    and for the first 600 moments.
    """
    states = [s for s in range(2**sites) if s.bit_count() == sites // 2]
    hop = np.zeros((len(states), len(states)))
    for column, state in enumerate(states):
        for site in range(sites - 1):
            if (state >> site & 3) in (1, 2):
                hop[states.index(state ^ 3 << site), column] = -1
    pairs = np.array([[(up & down).bit_count() for down in states] for up in states])
    repulsion = u * (pairs - sites / 4)
    free = np.linalg.eigh(hop)[1][:, 0]
    vector, before, diagonal, beside = np.outer(free, free), 0.0, [], [0.0]
    for _ in range(300):
        image = hop @ vector + vector @ hop + repulsion * vector - beside[-1] * before
        diagonal.append(np.vdot(vector, image))
        image -= diagonal[-1] * vector
        beside.append(np.linalg.norm(image))
        if beside[-1] < 1e-8:
            break
        vector, before = image / beside[-1], vector
    energies, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:-1], -1))
    # Lanczos finds a converged level again and again, and splits its weight between the copies.
    first = np.flatnonzero(np.diff(energies, prepend=-np.inf) > 1e-7)
    weights = np.add.reduceat(vectors[0] ** 2, first)
    kept = weights > 1e-9
    return energies[first][kept], weights[kept] / weights[kept].sum()
