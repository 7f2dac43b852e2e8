"""What only a simulator knows: the exact mean of each circuit that ran, with noise and without."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.shots import Kind, Probe, Request, run_starts
from braket_gse.noise.deviation import Means
from braket_gse.noise.faults import SignalNoise
from braket_gse.planning.evolutions.base import ExactSignal
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.reference import stretched
from braket_gse.problem.problem import Problem
from braket_gse.samplers.noisy.exact import ExactSampler

_LAST_OPENED: WeakKeyDictionary[Experiment, ExactSampler] = WeakKeyDictionary()


def density_sampler(experiment: Experiment) -> ExactSampler:
    """A new one. It is kept with the experiment, so that no circuit is simulated twice."""
    from braket_gse.samplers.noisy.density import DensitySimulator
    from braket_gse.samplers.noisy.modelled import ModelSimulator

    noise, faulty = experiment.noise, experiment
    if (stretch := noise.value("stretch")) and isinstance(problem := experiment.problem, Problem):
        problem, evolution = stretched(problem, experiment.evolution, 1 + stretch)
        faulty = replace(experiment, problem=problem, evolution=evolution)
    simulator = ModelSimulator(noise.model) if noise.model else DensitySimulator(noise)
    compiler = faulty.compiler(noise.device)
    _LAST_OPENED[experiment] = ExactSampler(
        compiler, experiment.search.seed, simulator.probabilities
    )
    return _LAST_OPENED[experiment]


def signals(experiment: Experiment, longest: int, stretch: float = 1.0) -> dict[Kind, ExactSignal]:
    """Of the start, and of the reference where there is one."""
    evolutions = {Kind.SIGNAL: experiment.evolution, Kind.REFERENCE: experiment.reference_evolution}
    return {kind: one.signal(longest, stretch) for kind, one in evolutions.items() if one}


def exact_means(experiment: Experiment, requests: list[Request], *, gates: bool) -> Iterator[Means]:
    """For all of a run's requests, in order. With `gates`, from the density matrix."""
    longest = max((int(request.steps.max()) for request in requests), default=1)
    ideal, gain = signals(experiment, longest), experiment.search.gain
    noisy = _with_gates(experiment, requests) if gates else _drawn(experiment, requests, longest)
    for request, means in zip(requests, noisy, strict=True):
        yield Means(request, means, gain * _means(ideal, request, request.phases))


def _means(known: dict[Kind, ExactSignal], request: Request, phases: Floats) -> Floats:
    if request.kind is Kind.CALIBRATION:
        return np.cos(phases)
    steps, places = np.unique(request.steps, return_inverse=True)
    return np.asarray((np.exp(-1j * phases) * known[request.kind](steps)[places]).real)


def _drawn(experiment: Experiment, requests: Iterable[Request], longest: int) -> Iterator[Floats]:
    noise, search, position = experiment.noise, experiment.search, 0
    faulty = signals(experiment, longest, 1 + noise.value("stretch"))
    # An offset in the readout cancels between φ and φ + π.
    faults = SignalNoise(noise, search.step, symmetrised=True)
    for request in requests:
        means = search.gain * _means(faulty, request, faults.phases(request))
        yield faults.means(means, np.ones(len(request)), request, position)
        position += len(request)


def _with_gates(experiment: Experiment, requests: Iterable[Request]) -> Iterator[Floats]:
    sampler = _LAST_OPENED.get(experiment) or density_sampler(experiment)
    for request in requests:
        starts = run_starts(request.steps, request.phases)
        circuits = zip(request.steps[starts].tolist(), request.phases[starts].tolist(), strict=True)
        means = [sampler.mean(Probe(steps, phase, request.kind)) for steps, phase in circuits]
        yield np.repeat(means, np.diff(starts, append=len(request)))
