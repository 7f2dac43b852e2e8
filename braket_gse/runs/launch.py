"""The steps that the Python interface and the command line share."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.core.progress import activity, on_terminal
from braket_gse.core.shots import evolution_steps
from braket_gse.devices.model import Device
from braket_gse.options.declare import AUTO
from braket_gse.options.settings import RESUME_OPTIONS, Settings, flag
from braket_gse.planning import backends
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.option_checks import settled
from braket_gse.planning.plan import Plan, make_plan
from braket_gse.planning.preflight import OVERLAP_REQUIRED, draft, prepare, read_problem
from braket_gse.planning.totals import total_steps
from braket_gse.planning.way_out import working_command
from braket_gse.problem.exact.solution import A_MOMENT, SOME_SECONDS
from braket_gse.runs.loop import Progress, Watcher, execute, progress_line
from braket_gse.runs.record import Batch, Record, refuse_occupied
from braket_gse.runs.result import Result
from braket_gse.samplers.base import Sampler

LOWER_LOOK = "lower"
"""The folder, inside a run's own, in which it went on to a lower level."""


def prepare_run(
    source: object, settings: Settings, folder: Path | None
) -> tuple[Experiment, Device | None]:
    """Read, design and check a run, with the quickest refusals first."""
    if folder is not None:
        refuse_occupied(folder)
    settled(settings)
    subject = read_problem(source, settings)
    if backends.on_braket(settings):
        from braket_gse.devices.catalog import resolve_arn

        resolve_arn(settings.device, backends.SIMULATORS)
        if settings.overlap is None:
            raise InputError(OVERLAP_REQUIRED)
    device = live_device(settings)
    return prepare(subject, settings, device), device


def plan_for(source: object, settings: Settings) -> Plan:
    """The forecast of a run, made without AWS. What would refuse the run becomes a warning."""
    settled(settings)
    subject = read_problem(source, settings)
    device = planning_device(settings)
    # A plan is quick, so it leaves a long check of given promises to the run.
    needed = settings.overlap in (None, AUTO) or settings.gap == AUTO
    effort = SOME_SECONDS if needed else A_MOMENT
    experiment, obstacle = draft(subject, settings, device, effort=effort)
    if device is not None and settings.overlap is None:
        experiment = replace(experiment, warnings=(OVERLAP_REQUIRED, *experiment.warnings))
    plan = make_plan(experiment, device, obstacle=obstacle, compare=True)
    if obstacle is None:
        return plan
    return replace(plan, command=working_command(source, settings, device, experiment, obstacle))


def last_look(folder: Path) -> Path:
    """The folder that holds a run's answer: its own, unless it went on to a lower level."""
    while (folder / LOWER_LOOK / "run.json").exists():
        folder /= LOWER_LOOK
    return folder


def reopen(folder: Path, options: dict[str, Any]) -> Record:
    """A run folder, with those options changed that a resume may change."""
    for name in options:
        if name not in RESUME_OPTIONS:
            raise InputError(
                f"A resumed run keeps its settings, so {flag(name)} cannot be given. "
                f"Only {', '.join(map(flag, RESUME_OPTIONS))} may change."
            )
    record = Record.open(last_look(folder))
    changes = {name: value for name, value in options.items() if value is not None}
    changed = replace(record.experiment.settings, **changes)
    record.experiment = replace(record.experiment, settings=changed)
    return record


def run_to_end(
    record: Record, *, device: Device | None = None, watch: Watcher | None = None
) -> Result:
    """Open the device only if shots are still needed, and run the loop."""

    def open_sampler() -> Sampler:
        live = device or live_device(record.experiment.settings)
        if live is not None and live.simulated and not record.simulated:
            raise InputError(
                "This run began on a quantum computer, and this terminal points at a simulated "
                "service. Nothing was changed. Resume it where AWS_ENDPOINT_URL and "
                "BRAKET_ENDPOINT are not set."
            )
        return backends.open_sampler(record.experiment, live, record.folder)

    if not on_terminal():
        return execute(record, open_sampler, watch)
    experiment, seen = record.experiment, len(record.batches)
    with activity("Sampling" if backends.on_braket(experiment.settings) else "Simulating") as work:
        # The fast simulator's time does not follow the shots, so it keeps its own count.
        if backends.runs_gates(experiment.settings):
            work.total = total_steps(experiment.forecast()) - _steps(record.batches)

        def show(progress: Progress) -> None:
            nonlocal seen
            work.done, seen = work.done + _steps(record.batches[seen:]), len(record.batches)
            if progress.shots:
                work.detail = progress_line(progress, experiment.simulated is not False)
            if watch is not None:
                watch(progress)

        return execute(record, open_sampler, show)


def _steps(batches: list[Batch]) -> float:
    return float(sum(evolution_steps(batch.request).sum() for batch in batches))


def live_device(settings: Settings) -> Device | None:
    """The device as AWS describes it now, or None for one of our simulators."""
    if not backends.on_braket(settings):
        return None

    from braket_gse.samplers.aws import device

    with activity("Asking AWS about the device"):
        return device.live_device(settings)


def planning_device(settings: Settings) -> Device | None:
    """The same from our built-in description, or from a saved document."""
    if not backends.on_braket(settings):
        return None

    from braket_gse.devices.catalog import offline_device

    return offline_device(settings.device, prices=settings.prices, simulators=backends.SIMULATORS)
