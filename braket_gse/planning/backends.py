"""The devices by name: how each one is opened, and what it refuses before it starts."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.machine import duration
from braket_gse.core.shots import Probe
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Forecast
from braket_gse.noise.assumed import circuit_mitigations
from braket_gse.noise.faults import SignalNoise
from braket_gse.options.settings import Settings
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.totals import circuits_run, longest_steps, total_gates
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum, SpectrumSignal
from braket_gse.samplers.base import Sampler
from braket_gse.samplers.drawn import DrawnSampler
from braket_gse.samplers.readings import ReadingSampler, level_reader, signal_reader

MOST_SHOTS = 200_000_000
_LOCAL_MOST_QUBITS = 26
_LOCAL_GATES_A_SECOND = 1100
_LOCAL_AMPLITUDES_A_SECOND = 5e7
_DENSITY_MOST_QUBITS = 12
_DENSITY_CIRCUITS_A_SECOND = 300
_DENSITY_GATES_A_SECOND = 1e5
_DENSITY_ENTRIES_A_SECOND = 5e8


@dataclass(frozen=True)
class Simulator:
    open: Callable[[Experiment], Sampler]
    seconds: Callable[[Experiment, Forecast], float]
    """Roughly how long the run takes. Raises InputError where it cannot run at all."""


def _open_fast(experiment: Experiment) -> Sampler:
    seed, control_free = experiment.search.seed, experiment.settings.control_free
    readings = experiment.settings.method == "qpe"
    noise, step = experiment.noise, experiment.search.step
    symmetrised = "readout" in circuit_mitigations(experiment.settings)
    faults = SignalNoise(noise, step, symmetrised) if noise.text else None
    stretch = 1 + noise.value("stretch")
    if isinstance(experiment.problem, Spectrum):
        levels = SpectrumSignal(experiment.problem, step * stretch)
        if readings:
            return ReadingSampler(level_reader(levels), seed)
        pure = (lambda steps: np.abs(levels(steps)) ** 2) if control_free else None
        return DrawnSampler(levels, seed, power=pure, faults=faults)

    from braket_gse.samplers.fast.signal import FormulaSignal

    formula = experiment.formula
    assert formula is not None
    # The constant is a phase on the ancilla, which is set as a whole and so is not stretched.
    formula = replace(formula, dt=formula.dt * stretch, constant=formula.constant / stretch)
    signal = FormulaSignal(formula, experiment.problem)
    signal.check(longest_steps(experiment.forecast()), max_seconds=float("inf"))
    if readings:
        return ReadingSampler(signal_reader(signal), seed)
    weights = np.array(experiment.problem.start.weights)

    def power(steps: Ints) -> Floats:
        return np.asarray(weights @ np.abs(signal.components(steps)) ** 2)

    return DrawnSampler(signal, seed, power=power if control_free else None, faults=faults)


def _fast_seconds(experiment: Experiment, forecast: Forecast) -> float:
    if not isinstance(experiment.problem, Problem):
        return 0.0

    from braket_gse.samplers.fast.signal import FormulaSignal

    assert experiment.formula is not None
    signal = FormulaSignal(experiment.formula, experiment.problem)
    signal.check(longest_steps(forecast), max_seconds=float("inf"))
    return float(signal.seconds(longest_steps(forecast)))


def _open_local(experiment: Experiment) -> Sampler:
    if experiment.settings.one_ancilla:
        from braket_gse.samplers.trajectories import TrajectorySampler

        return TrajectorySampler(experiment.compiler(None), experiment.search.seed)

    from braket_gse.samplers.local import LocalSampler

    return LocalSampler(experiment.compiler(None), experiment.search.seed)


def _local_seconds(experiment: Experiment, forecast: Forecast) -> float:
    compiler = experiment.compiler(None)
    qubits = compiler.size(1).qubits
    if qubits > _LOCAL_MOST_QUBITS:
        raise InputError(
            f"The circuits have {qubits} qubits, too many for LocalSimulator's memory (at most "
            f"{_LOCAL_MOST_QUBITS}). Use --device fast, or a smaller problem (--active)."
        )
    gate_seconds = 1 / _LOCAL_GATES_A_SECOND + 2.0**qubits / _LOCAL_AMPLITUDES_A_SECOND
    return total_gates(forecast, compiler) * gate_seconds


def _open_density(experiment: Experiment) -> Sampler:
    from braket_gse.samplers.local import LocalSampler
    from braket_gse.samplers.noisy.density import DensitySimulator
    from braket_gse.samplers.noisy.modelled import ModelSimulator
    from braket_gse.samplers.noisy.priced import PricedSampler

    noise, seed = experiment.noise, experiment.search.seed
    simulator = ModelSimulator(noise.model) if noise.model else DensitySimulator(noise)
    compiler = experiment.compiler(noise.device)
    sampler = LocalSampler(compiler, seed, simulator.probabilities)
    if noise.device is None:
        return sampler
    cap, ahead = experiment.settings.max_cost, experiment.forecast().drawn
    return PricedSampler(sampler, compiler, noise.device, seed=seed, max_cost=cap, ahead=ahead)


def _density_seconds(experiment: Experiment, forecast: Forecast) -> float:
    noise = experiment.noise
    compiler = experiment.compiler(noise.device)
    qubits = compiler.size(longest_steps(forecast)).qubits
    if qubits > _DENSITY_MOST_QUBITS:
        raise InputError(
            f"The circuits have {qubits} qubits, too many for a density matrix's memory (at most "
            f"{_DENSITY_MOST_QUBITS}). Use --device fast, or a smaller problem (--active)."
        )
    gates = total_gates(forecast, compiler)
    if noise.model:
        from braket_gse.samplers.noisy.modelled import ModelSimulator

        ModelSimulator(noise.model).check(compiler.program(Probe(4, 1.0)))
        # A channel follows most gates, and costs several of them.
        return 4 * gates * (1 / _LOCAL_GATES_A_SECOND + 4.0**qubits / _LOCAL_AMPLITUDES_A_SECOND)
    gate_seconds = 1 / _DENSITY_GATES_A_SECOND + 4.0**qubits / _DENSITY_ENTRIES_A_SECOND
    return gates * gate_seconds + float(circuits_run(forecast).sum()) / _DENSITY_CIRCUITS_A_SECOND


SIMULATORS = {
    "fast": Simulator(_open_fast, _fast_seconds),
    "local": Simulator(_open_local, _local_seconds),
    "local-dm": Simulator(_open_density, _density_seconds),
}


def on_braket(settings: Settings) -> bool:
    return settings.device not in SIMULATORS


def open_sampler(experiment: Experiment, device: Device | None, folder: Path | None) -> Sampler:
    if device is None:
        return SIMULATORS[experiment.settings.device].open(experiment)

    from braket_gse.samplers.aws import open_aws_sampler

    drawn = experiment.forecast().drawn
    compiler = experiment.compiler(device)
    return open_aws_sampler(compiler, device, experiment.settings, folder, drawn=drawn)


def simulation_seconds(experiment: Experiment, forecast: Forecast) -> float:
    """Refuses a simulation that is too big for memory or too long to finish."""
    settings = experiment.settings
    seconds = SIMULATORS[settings.device].seconds(experiment, forecast)
    if seconds > settings.max_seconds:
        quicker = "" if settings.device == "fast" else "--device fast, "
        raise InputError(
            f"The run is too long to finish: about {duration(seconds)} on --device "
            f"{settings.device}, against a limit of {duration(settings.max_seconds)}. Use "
            f"{quicker}a coarser --precision or a smaller problem, or raise --max-seconds."
        )
    return seconds
