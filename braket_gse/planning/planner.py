"""From what a user gives to an experiment that is ready to run, or to a refusal."""

from __future__ import annotations

from dataclasses import replace

from braket_gse.core.errors import InputError, OutOfReach
from braket_gse.devices.model import Device
from braket_gse.noise.spec import read_noise
from braket_gse.options.settings import Settings
from braket_gse.planning import backends, device_fit
from braket_gse.planning.designer import Designer
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.option_checks import settled
from braket_gse.planning.totals import total_shots
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum


def choose(
    problem: Problem | Spectrum, settings: Settings, device: Device | None, *, trusted: bool
) -> tuple[Experiment, InputError | None]:
    """The experiment, and what would keep it from running. Unless the promises are `trusted`, the
    upper end must not rest on them.
    """
    settings = settled(settings)
    hardware = device or read_noise(settings.noise).device
    if hardware is None or isinstance(problem, Spectrum):
        experiment, obstacle = Designer(problem, device).design(settings), None
    else:
        experiment, obstacle = _fitted(problem, settings, hardware)
    experiment = replace(experiment, simulated=device is None or device.simulated)
    obstacle = obstacle or _too_many_shots(experiment)
    if obstacle is None and device is None:
        obstacle = _too_large_to_simulate(experiment)
    return experiment, obstacle


def _fitted(
    problem: Problem, settings: Settings, device: Device
) -> tuple[Experiment, InputError | None]:
    designer = Designer(problem, device)
    experiment = designer.design(settings)
    qubits = experiment.compiler(None).size(1).qubits
    if qubits > len(device.qubits):
        return experiment, InputError(
            f"The circuits need {qubits} qubits, and {device.name} has {len(device.qubits)}. "
            "Use a smaller problem (--active) or another device."
        )
    experiment, excess = device_fit.fit(designer, settings, device)
    if excess is None:
        return experiment, None
    finest = device_fit.finest_precision(designer, experiment, device)
    if finest is None or not experiment.search.fade_rate:
        return experiment, InputError(device_fit.refusal(experiment, excess, finest))
    # A step chosen for a precision that noise forbids would only waste the depth that there is.
    warning = (
        f"At --precision {experiment.search.precision:g}, {excess}. The run aims at "
        f"--precision {finest:g}, the finest that this device allows."
        + device_fit.way_out(experiment)
    )
    tolerance = experiment.settings.noise_tolerance
    settings = replace(settings, precision=finest, noise_tolerance=tolerance)
    aimed, _ = device_fit.fit(designer, settings, device)
    return replace(aimed, warnings=(warning, *aimed.warnings)), None


def _too_many_shots(experiment: Experiment) -> InputError | None:
    shots = total_shots(experiment.forecast())
    if shots <= backends.MOST_SHOTS:
        return None
    return OutOfReach(
        f"The run is too long to finish: it needs about {shots:.2g} shots, and the limit is "
        f"{backends.MOST_SHOTS:.0e}.",
        "Shots grow as 1/overlap², so use a start state with a larger --overlap, or another "
        "--method.",
    )


def _too_large_to_simulate(experiment: Experiment) -> InputError | None:
    forecast = experiment.forecast()
    try:
        backends.simulation_seconds(experiment, forecast)
    except InputError as error:
        return error
    return None
