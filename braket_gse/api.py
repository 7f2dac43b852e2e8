"""The Python interface. Keyword arguments mirror the command line's options."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

from braket_gse.options.gather import Folder, gather
from braket_gse.planning.inspection import describe, hadamard_program
from braket_gse.planning.plan import Plan
from braket_gse.problem.load import load_problem
from braket_gse.runs.launch import last_look, plan_for, planning_device, prepare_run, reopen
from braket_gse.runs.loop import Watcher, recorded_result
from braket_gse.runs.record import Record
from braket_gse.runs.result import Result
from braket_gse.studies.refinement import run_to_lowest


def estimate(
    problem: object = None,
    *,
    out: Folder | None = None,
    progress: Watcher | None = None,
    settings: Folder | None = None,
    **options: Any,
) -> Result:
    """Bracket the ground-state energy.

    `problem` is a file, a model such as "hubbard:sites=4,u=4", an operator or a Spectrum.
    Files are written only into `out`, which must be new or empty. `progress` is called as
    shots arrive. `settings` names a TOML file, whose options the keywords override.
    """
    source, chosen, folder, _ = gather(problem, settings, options, out)
    experiment, device = prepare_run(source, chosen, folder)
    if device is not None and folder is None:
        warnings.warn("Without out=, paid shots are lost if this process ends.", stacklevel=2)
    record = Record(experiment) if folder is None else Record.create(experiment, folder)
    return run_to_lowest(record, device=device, watch=progress)


def resume(run: Folder, *, progress: Watcher | None = None, **options: Any) -> Result:
    """Go on from the last recorded shot. Only `max_cost` and the AWS options may change."""
    return run_to_lowest(reopen(Path(run), options), watch=progress)


def load_result(run: Folder) -> Result:
    """The result of a run folder, finished or not. Runs nothing and writes nothing."""
    return recorded_result(Record.open(last_look(Path(run))))


def plan(problem: object = None, *, settings: Folder | None = None, **options: Any) -> Plan:
    """Predict the cost of the same call to `estimate`, without AWS and without running it."""
    source, chosen, _, _ = gather(problem, settings, options)
    return plan_for(source, chosen)


def inspect(
    problem: object = None, *, exact: bool = False, settings: Folder | None = None, **options: Any
) -> dict[str, Any]:
    """What was read. `exact` diagonalises, for the ground energy, the overlap and the gap."""
    source, chosen, _, _ = gather(problem, settings, options)
    return describe(load_problem(source, chosen), exact=exact)


def circuit(
    problem: object = None,
    *,
    steps: int,
    basis: str = "x",
    settings: Folder | None = None,
    **options: Any,
) -> Any:
    """One Hadamard test of `steps` steps of length `dt`, as a Braket Circuit."""
    from braket_gse.circuits.export import to_braket

    source, chosen, _, _ = gather(problem, settings, options)
    read, device = load_problem(source, chosen), planning_device(chosen)
    return to_braket(hadamard_program(read, chosen, device, steps=steps, basis=basis))
