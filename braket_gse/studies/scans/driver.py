"""Starting and resuming a scan."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.core.journal import Journal
from braket_gse.core.seeds import Stream, generator
from braket_gse.options.gather import Folder, gather
from braket_gse.options.settings import Settings
from braket_gse.planning.experiment import Experiment
from braket_gse.planning.plan import make_plan
from braket_gse.runs.launch import prepare_run, reopen
from braket_gse.runs.result import Result
from braket_gse.studies.scans.folder import Entry, Scan, open_scan, refuse_taken
from braket_gse.studies.scans.here import run_here
from braket_gse.studies.scans.points import Variation, list_points
from braket_gse.studies.scans.table import ScanResult, tabulate

PointWatcher = Callable[[str, Result], None]


def scan(
    problems: object,
    *,
    out: Folder,
    vary: Variation | None = None,
    jobs: bool = False,
    parallel: int | None = None,
    progress: PointWatcher | None = None,
    settings: Folder | None = None,
    **options: Any,
) -> ScanResult:
    """Estimate each of `problems`, or one model at each value in `vary`, into the folder `out`.

    `problems` is a list, or a mapping from a value to its problem. `jobs` makes each a hybrid
    job, and `max_cost` caps them all together. The other options are `estimate`'s.
    """
    _, chosen, _, _ = gather([], settings, options)
    check_parallel(parallel)
    drafted, experiments = draft_scan(problems, vary, chosen, Path(out), jobs=jobs)
    drafted.create(experiments)
    return resume_scan(out, parallel=parallel, progress=progress)


def draft_scan(
    problems: object, vary: Variation | None, settings: Settings, folder: Path, *, jobs: bool
) -> tuple[Scan, list[Experiment]]:
    """Read and design every point, so that any refusal comes before anything is spent."""
    refuse_taken(folder)
    if settings.job_name is not None:
        raise InputError("A scan names its own jobs. Leave --job-name out.")
    axis, points = list_points(problems, vary)
    seed = secrets.randbits(32) if settings.seed is None else settings.seed
    entries, experiments = [], []
    cap = settings.max_cost
    if cap is not None and settings.precision is None:
        # The cap then buys the precision, and it covers all points.
        settings = replace(settings, max_cost=cap / len(points))
    for number, point in enumerate(points, start=1):
        own_seed = int(generator(seed, Stream.POINTS, number).integers(2**32))
        try:
            experiment, usd = _design(point.source, replace(settings, seed=own_seed), jobs)
        except InputError as error:
            raise InputError(f"At the point {point.label}: {error}") from None
        entries.append(Entry(f"{number:03d}", point.label, point.value, usd))
        experiments.append(experiment)
    name, job_device = secrets.token_hex(5), settings.device if jobs else None
    return Scan(folder, name, axis, tuple(entries), cap, job_device), experiments


def _design(source: object, settings: Settings, jobs: bool) -> tuple[Experiment, float]:
    if jobs:
        from braket_gse.cloud.submit import prepare_job

        submission = prepare_job(source, settings)
        experiment, device = submission.experiment, submission.device
    else:
        experiment, device = prepare_run(source, settings, None)
    return experiment, make_plan(experiment, device).cost_usd if device else 0.0


def resume_scan(
    folder: Folder,
    *,
    parallel: int | None = None,
    progress: PointWatcher | None = None,
    **changes: Any,
) -> ScanResult:
    """Go on with a scan's unfinished points. A new `max_cost` counts all that was spent before."""
    check_parallel(parallel)
    opened = open_scan(Path(folder))
    reopen(opened.prepared(opened.entries[0]), changes)  # refuses what may not change

    def done(entry: Entry) -> None:
        if progress is not None:
            progress(entry.label, opened.result(entry))

    with closing(Journal(opened.folder / "scan.jsonl")) as journal:
        caps = [line["max_cost"] for line in journal.entries if "max_cost" in line]
        if changes.get("max_cost") is not None:
            caps.append(float(changes["max_cost"]))
            journal.append({"max_cost": caps[-1]})
        opened = replace(opened, max_cost=caps[-1]) if caps else opened
        if opened.job_device is None:
            run_here(opened, parallel, changes, done)
        else:
            from braket_gse.studies.scans.as_jobs import JobScan

            JobScan(opened, journal, changes).run(parallel, done)
        return tabulate(opened)


def check_parallel(parallel: int | None) -> None:
    if parallel is not None and (not isinstance(parallel, int) or parallel < 1):
        raise InputError(f"--parallel must be a whole number, 1 or more, not {parallel!r}.")
