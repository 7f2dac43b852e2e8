"""braket-gse scan"""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

from braket_gse.cli import flags
from braket_gse.cli.output import confirm, grid, listed, print_either, simulated_row, table, tell
from braket_gse.cli.run import new_folder
from braket_gse.core.errors import DeviceError
from braket_gse.core.text import dollars, printable
from braket_gse.runs.result import price_text

if TYPE_CHECKING:
    from braket_gse.analysis.scan import ScanResult

_PROBLEMS = flags.Argument("problems", "files, or models", nargs="*", metavar="PROBLEM")
_RELATIVE = flags.Argument(
    "--relative-to", "the point to take differences from (default: the first)", metavar="VALUE"
)
_JOBS = flags.switch("--jobs", "run each point as a hybrid job")
ARGUMENTS = (
    _PROBLEMS,
    flags.VARY,
    _RELATIVE,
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
    scan, experiments = draft_scan(
        problems, arguments.vary, settings, folder, jobs=jobs, relative_to=arguments.relative_to
    )
    if (planned_usd := sum(entry.planned_usd for entry in scan.entries)) or jobs:
        cap = "no cap" if scan.max_cost is None else f"a cap of {dollars(scan.max_cost)}"
        tasks = price_text(planned_usd, bool(experiments[0].simulated))
        price = f"about {tasks}{' and the instances' * jobs}, with {cap}"
        devices = ", ".join(dict.fromkeys(one.settings.device for one in experiments))
        tell(f"{len(experiments)} points on {devices}: {price}.")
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
    from braket_gse.analysis import scan as scans

    parts = [grid(scans.energy_cells(found))]
    if differences := scans.difference_cells(found):
        parts.append(printable(f"Minus the energy at {found.labels[found.reference]}:"))
        parts[-1] += "\n" + grid(differences)
    all_simulated = all(result.simulated for result in found.results)
    rows = [
        ("Confidence", scans.confidence_text(found)),
        *simulated_row(found.simulated),
        *([("Cost", price_text(found.cost_usd, all_simulated))] if found.cost_usd else []),
        ("Files", f"report.html, scan.csv, scan.svg and scan.png in {found.folder}"),
        *listed("Warning", found.warnings),
        *listed("Assumes", found.assumptions),
    ]
    return "\n\n".join([*parts, table(rows)])
