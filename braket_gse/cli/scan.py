"""braket-gse scan"""

from __future__ import annotations

import argparse
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from braket_gse.cli.arguments import add_json, add_options, given_options
from braket_gse.cli.output import confirm, listed, print_json, simulated_row, table, tell
from braket_gse.cli.run import add_spending, new_folder
from braket_gse.core.errors import DeviceError, InputError
from braket_gse.core.text import dollars, percent, printable
from braket_gse.runs.result import price_text, printed_bracket

if TYPE_CHECKING:
    from braket_gse.studies.scans.table import ScanResult


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help="files, or models")
    parser.add_argument(
        "--vary",
        metavar="NAME=VALUES",
        help="a model's parameter, or {NAME} in a file's name: u=0:10:2 or u=1,2,4",
    )
    parser.add_argument("--jobs", action="store_true", help="run each point as a hybrid job")
    add_parallel(parser)
    parser.add_argument("--settings", metavar="FILE", help="TOML file of options; flags override")
    add_spending(parser)
    add_json(parser)
    add_options(parser)


def add_parallel(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--parallel",
        type=int,
        metavar="N",
        help="a scan's points at a time (default: one a core, or three jobs)",
    )


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.options.gather import gather
    from braket_gse.studies.scans.driver import check_parallel, draft_scan

    problems, settings, folder, others = gather(
        arguments.problems or None, arguments.settings, given_options(arguments), arguments.out
    )
    check_parallel(arguments.parallel)
    folder = folder or new_folder("scan")
    vary = arguments.vary or others.get("vary")
    jobs = arguments.jobs or others.get("jobs", False)
    draft = draft_scan(problems, vary, settings, folder, jobs=jobs)
    if draft.planned_usd or jobs:
        cap = "no cap" if settings.max_cost is None else f"a cap of {dollars(settings.max_cost)}"
        tasks = price_text(draft.planned_usd, bool(draft.experiments[0].simulated))
        price = f"about {tasks}{' and the instances' * jobs}, with {cap}"
        tell(f"{len(draft.experiments)} points on {settings.device}: {price}.")
        if not arguments.yes and sys.stdin.isatty():
            confirm("Spend that?")
        elif not arguments.yes and jobs:
            raise InputError("There is no terminal to ask at, so nothing was spent. Give --yes.")
    draft.scan.create(draft.experiments)
    parallel = arguments.parallel or others.get("parallel")
    return follow_scan(folder, {}, parallel, as_json=arguments.json or others.get("json", False))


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
    if as_json:
        print_json(found.to_dict())
    else:
        print(_scan_text(found))
    if not found.finished:
        tell(again)
    return 0


def _scan_text(found: ScanResult) -> str:
    grid = [("Problem", "Energy", "Lower", "Upper", "Shots", "")]
    for label, r in zip(found.labels, found.results, strict=True):
        state = "certified" if r.certified else "not certified"
        state += ", simulated" * r.simulated + ", unfinished" * (not r.finished)
        numbers = printed_bracket(r.energy, r.lower, r.upper)
        grid.append((printable(label), *numbers, f"{r.shots:,}", state))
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
    assumptions = dict.fromkeys(text for result in found.results for text in result.assumptions)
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
