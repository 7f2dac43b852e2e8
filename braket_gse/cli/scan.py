"""braket-gse scan"""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from braket_gse.cli import flags
from braket_gse.cli.output import confirm, listed, print_either, simulated_row, table, tell
from braket_gse.cli.run import new_folder
from braket_gse.core.errors import DeviceError
from braket_gse.core.text import dollars, percent, printable
from braket_gse.runs.result import price_text

if TYPE_CHECKING:
    from braket_gse.studies.scans.table import ScanResult

_PROBLEMS = flags.Argument("problems", "files, or models", nargs="*", metavar="PROBLEM")
_VARIES = "a model's parameter, or {NAME} in a file's name: u=0:10:2 or u=1,2,4"
_VARY = flags.Argument("--vary", _VARIES, metavar="NAME=VALUES")
_JOBS = flags.switch("--jobs", "run each point as a hybrid job")
ARGUMENTS = (
    _PROBLEMS,
    _VARY,
    _JOBS,
    flags.PARALLEL,
    flags.SETTINGS,
    flags.NEW_FOLDER,
    flags.YES,
    flags.JSON,
)
OPTIONS = flags.ALL_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    arguments.problem = arguments.problems or None
    problems, settings, folder = flags.gathered(arguments)

    from braket_gse.studies.scans.driver import check_parallel, draft_scan

    check_parallel(arguments.parallel)
    folder, jobs = folder or new_folder("scan"), arguments.jobs
    scan, experiments = draft_scan(problems, arguments.vary, settings, folder, jobs=jobs)
    if (planned_usd := sum(entry.planned_usd for entry in scan.entries)) or jobs:
        cap = "no cap" if settings.max_cost is None else f"a cap of {dollars(settings.max_cost)}"
        tasks = price_text(planned_usd, bool(experiments[0].simulated))
        price = f"about {tasks}{' and the instances' * jobs}, with {cap}"
        tell(f"{len(experiments)} points on {settings.device}: {price}.")
        for entry, experiment in zip(scan.entries, experiments, strict=True):
            for warning in experiment.warnings:
                tell(f"{entry.label}: {warning}")
        confirm("Spend that?", yes=arguments.yes, required=jobs)
    scan.create(experiments)
    return follow_scan(folder, {}, arguments.parallel, as_json=arguments.json)


def follow_scan(
    folder: Path, changes: dict[str, Any], parallel: int | None, *, as_json: bool
) -> int:
    from braket_gse.studies.scans.driver import resume_scan

    again = f"Go on with: braket-gse resume {shlex.quote(str(folder))}"
    tell(f"Scan folder: {folder}")
    try:
        found = resume_scan(
            folder, parallel=parallel, progress=lambda name, r: tell(f"{name}: {r}"), **changes
        )
    except KeyboardInterrupt:
        tell(f"Any hybrid jobs that were started go on. {again}")
        raise
    except DeviceError as error:
        raise DeviceError(f"{error} {again}") from None
    print_either(found.to_dict(), _scan_text(found), as_json=as_json)
    if not found.finished:
        tell(again)
    return 0


def _scan_text(found: ScanResult) -> str:
    grid = [("Problem", "Energy", "Lower", "Upper", "Shots", "")]
    for label, r in zip(found.labels, found.results, strict=True):
        state = "certified" if r.certified else "not certified"
        state += ", simulated" * r.simulated + ", unfinished" * (not r.finished)
        grid.append((printable(label), *r.printed, f"{r.shots:,}", state))
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), state]).rstrip()
        for name, *numbers, state in grid
    ]
    warnings = [
        f"{label}: {warning}"
        for label, result in zip(found.labels, found.results, strict=True)
        for warning in result.warnings
    ]
    common = set.intersection(*(set(result.assumptions) for result in found.results))
    assumptions = dict.fromkeys(
        text if text in common else f"{label}: {text}"
        for label, result in zip(found.labels, found.results, strict=True)
        for text in result.assumptions
    )
    all_simulated = all(result.simulated for result in found.results)
    each, together = percent(found.results[0].confidence), percent(found.joint_confidence)
    rows = [
        ("Confidence", f"{each} for each bracket, and at least {together} for all at once"),
        *simulated_row(found.simulated),
        *([("Cost", price_text(found.cost_usd, all_simulated))] if found.cost_usd else []),
        ("Files", f"scan.csv, scan.svg and scan.png in {found.folder}"),
        *listed("Warning", warnings),
        *listed("Assumes", list(assumptions)),
    ]
    return "\n".join([*lines, "", table(rows)])
