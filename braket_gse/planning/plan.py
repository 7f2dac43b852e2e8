"""Shots, circuits, gates and dollars, before anything is spent."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from braket_gse.circuits.program import Size
from braket_gse.core.errors import InputError
from braket_gse.core.text import dollars
from braket_gse.devices.model import Device
from braket_gse.estimators.base import Forecast
from braket_gse.estimators.table import find_method, methods_where
from braket_gse.evolution.trotter import Trotter
from braket_gse.planning import backends, totals
from braket_gse.planning.assumptions import sentences
from braket_gse.planning.experiment import Experiment
from braket_gse.samplers.base import Bill

_SWAMPED = 0.3


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The predicted cost of a run, under a Result's names. docs/python.md explains each field."""

    method: str
    device: str
    precision: float
    overlap: float
    confidence: float
    certified: bool
    unit: str
    shots: int
    shots_used: int
    circuits: int
    tasks: int
    max_time: float
    total_time: float
    cost_usd: float
    qubits: int
    gates: int
    two_qubit_gates: int
    total_two_qubit_gates: int = 0
    depth: int
    gates_estimated: bool
    signal_left: float | None
    seconds: float | None
    runnable: bool
    trotter: Trotter
    methods: dict[str, dict[str, Any]]
    recommended: str | None
    choice: str | None = None
    command: str | None = None
    overlap_source: str = "given"
    assumptions: list[str]
    warnings: list[str]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def make_plan(
    experiment: Experiment,
    device: Device | None,
    *,
    obstacle: InputError | None = None,
    compare: bool = False,
) -> Plan:
    """`obstacle` says why the run would be refused. `compare` forecasts other methods too."""
    settings, search = experiment.settings, experiment.search
    assert settings.overlap is not None
    forecast = experiment.forecast()
    hardware = device or experiment.noise.device
    size, signal_left = _longest_circuit(experiment, forecast, hardware)
    # Other methods are priced from this size too, so that nothing is compiled for them.
    gates_a_step = size.gates / max(totals.longest_steps(forecast), 1)
    price = partial(_expected_bill, device=hardware, qubits=size.qubits, gates_a_step=gates_a_step)
    bill = price(forecast)
    simulated = device is None and obstacle is None
    methods = _compare_methods(experiment, price) if compare else {}
    return Plan(
        method=experiment.method.name,
        device=device.name if device else settings.device,
        precision=search.precision,
        overlap=settings.overlap,
        confidence=search.confidence,
        certified=experiment.certified,
        unit=experiment.unit,
        shots=bill.shots,
        shots_used=round(totals.total_shots(forecast)),
        circuits=bill.circuits,
        tasks=bill.tasks,
        max_time=forecast.max_steps * search.step,
        total_time=bill.total_steps * search.step,
        cost_usd=bill.usd,
        qubits=size.qubits,
        gates=size.gates,
        two_qubit_gates=size.two_qubit_gates,
        depth=size.depth,
        gates_estimated=size.estimated,
        signal_left=signal_left,
        seconds=backends.simulation_seconds(experiment, forecast) if simulated else None,
        runnable=obstacle is None,
        trotter=experiment.evolution.trotter,
        methods=methods,
        recommended=_recommend(methods),
        assumptions=sentences(experiment.assumptions),
        warnings=[
            *([str(obstacle)] if obstacle else []),
            *_warnings(experiment, bill, signal_left),
            *experiment.warnings,
        ],
    )


def _expected_bill(
    forecast: Forecast, device: Device | None, qubits: int, gates_a_step: float
) -> Bill:
    if device is not None:
        from braket_gse.samplers.aws.pricing import Bulk, expected_bill

        gates = round(gates_a_step * totals.longest_steps(forecast))
        longest = Bulk(qubits, gates, 0) if qubits <= len(device.qubits) else None
        rows = forecast.steps, forecast.circuits, forecast.shots
        return expected_bill(
            *rows, drawn=forecast.drawn, device=device, requests=forecast.requests, longest=longest
        )
    shots, circuits = totals.total_shots(forecast), float(totals.circuits_run(forecast).sum())
    steps = round(totals.total_steps(forecast))
    return Bill(round(shots), round(circuits), 0, 0.0, forecast.max_steps, steps)


def _longest_circuit(
    experiment: Experiment, forecast: Forecast, device: Device | None
) -> tuple[Size, float | None]:
    """Its size, and on a noisy device the share of the signal that it is expected to keep."""
    if not experiment.evolution.has_circuits:
        return Size(0, 0, 0, 0), None
    steps = totals.longest_steps(forecast)
    logical = experiment.compiler(None).size(steps)
    if device is None or logical.qubits > len(device.qubits):
        return logical, None
    compiler = experiment.compiler(device)
    size = compiler.size(steps)
    if device.simulator:
        return size, None
    if size.estimated:
        return size, 0.0  # too large to compile, so millions of gates

    from braket_gse.circuits.lowering import signal_left
    from braket_gse.core.shots import Probe

    return size, signal_left(compiler.program(Probe(steps, 1.0)), device)


def _warnings(experiment: Experiment, bill: Bill, signal_left: float | None) -> list[str]:
    settings = experiment.settings
    warnings = []
    if signal_left is not None and signal_left < _SWAMPED and not experiment.search.damped:
        warnings.append(
            f"Noise would swamp this run: the longest circuit keeps about {signal_left:.1%} of "
            "its signal. Use a coarser --precision, --resynthesize where it applies, or "
            "--method zoom with --noise-model damping, which stops where the signal ends."
        )
    if settings.max_cost is not None and bill.usd > settings.max_cost:
        warnings.append(
            f"The expected cost, {dollars(bill.usd)}, is above --max-cost {settings.max_cost:g}: "
            "the run will probably stop early, with a wider bracket."
        )
    return warnings


def _compare_methods(
    experiment: Experiment, price: Callable[[Forecast], Bill]
) -> dict[str, dict[str, Any]]:
    rows: dict[str, dict[str, Any]] = {}
    for name in dict.fromkeys([experiment.method.name, *methods_where(lambda m: m.compared)]):
        method = find_method(name)
        if experiment.search.damped and not method.handles_damping:
            continue
        try:
            other = replace(experiment, settings=replace(experiment.settings, method=name))
            forecast = other.forecast()
            rows[name] = _costs(forecast, experiment.search.step, price(forecast))
        except InputError as error:
            rows[name] = {"refused": str(error)}
    return rows


def _costs(forecast: Forecast, step: float, bill: Bill) -> dict[str, Any]:
    return {
        "shots": bill.shots,
        "circuits": bill.circuits,
        "max_time": forecast.max_steps * step,
        "total_time": bill.total_steps * step,
        "cost_usd": bill.usd,
    }


def _recommend(methods: dict[str, dict[str, Any]]) -> str | None:
    """The fewest dollars, or where shots are free the least evolution time."""
    able = [
        name for name in methods_where(lambda m: m.recommended) if "shots" in methods.get(name, {})
    ]
    return min(able, key=lambda n: (methods[n]["cost_usd"], methods[n]["total_time"]), default=None)
