"""Fitting an experiment into a device's limits, or naming the precision that would fit."""

from __future__ import annotations

import math
from dataclasses import replace

from braket_gse.circuits.export import to_qasm
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Probe
from braket_gse.devices.model import Device
from braket_gse.options.settings import Settings
from braket_gse.planning.designer import Designer
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.totals import longest_steps
from braket_gse.samplers.aws import pricing

# The fewest gates in all first, then ever shallower circuits at more shots.
_SHOT_WEIGHTS = (1.0, 0.5, 0.2)
_ROUND_FIGURES = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
_LONGEST_LINE = 64


def fit(designer: Designer, settings: Settings, device: Device) -> tuple[Experiment, str | None]:
    """The cheapest design within the device's limits, or else the shallowest and what it breaks."""
    for shot_weight in _SHOT_WEIGHTS:
        experiment = designer.design(settings, shot_weight=shot_weight)
        excess = _excess(experiment, device)
        if excess is None:
            break
    return experiment, excess


def refusal(experiment: Experiment, excess: str, finest: float | None) -> str:
    remedy = (
        "No useful precision would fit: use a smaller problem or another device."
        if finest is None
        else f"The finest precision that would fit is --precision {finest:g}."
    )
    return (
        f"At --precision {experiment.search.precision:g}, {excess}. {remedy}{way_out(experiment)}"
    )


def way_out(experiment: Experiment) -> str:
    settings = experiment.settings
    small = experiment.compiler(None).size(1).qubits <= 4
    helps = small and not settings.resynthesize and not settings.control_free
    return " With --resynthesize, any precision fits." if helps else ""


def finest_precision(designer: Designer, experiment: Experiment, device: Device) -> float | None:
    """The finest round precision that fits, above the experiment's own."""
    lower, upper = experiment.search.levels
    rounded = (float(f"{f}e{power}") for power in range(-15, 16) for f in _ROUND_FIGURES)
    ladder = [p for p in rounded if experiment.search.precision < p < (upper - lower) / 2]

    def fits(precision: float) -> bool:
        try:
            settings = replace(experiment.settings, precision=precision)
            return fit(designer, settings, device)[1] is None
        except InputError:
            return False

    too_fine, enough = -1, len(ladder)
    while enough - too_fine > 1:
        middle = (too_fine + enough) // 2
        too_fine, enough = (too_fine, middle) if fits(ladder[middle]) else (middle, enough)
    return ladder[enough] if enough < len(ladder) else None


def _excess(experiment: Experiment, device: Device) -> str | None:
    try:
        steps = longest_steps(experiment.forecast())
    except InputError:
        search, cap = experiment.search, experiment.settings.max_time
        if not search.fade_rate or (cap is not None and cap == search.max_time):
            raise
        return f"noise or the limit on gates ends the signal too early on {device.name}"
    # Lowering is slow, and at best merges CNOTs in pairs.
    cnots = experiment.evolution.compiler(experiment.settings, None).size(steps).two_qubit_gates
    if device.max_gates is not None and cnots > 2 * device.max_gates:
        return (
            f"the longest circuit has {cnots:,} CNOTs before lowering, and the limit on "
            f"{device.name} is {device.max_gates:,} gates"
        )
    compiler = experiment.compiler(device)
    size, most = compiler.size(steps), device.max_program_bytes or math.inf
    length = size.gates * len("x $0;\n")
    if length <= most < size.gates * _LONGEST_LINE:
        length = len(to_qasm(compiler.program(Probe(steps, 1.0))))
    broken = pricing.excess(device, pricing.Bulk(size.qubits, size.gates, length))
    return broken and f"the longest circuit needs {broken}"
