"""braket-gse spectrum"""

from __future__ import annotations

import argparse
import os
import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from braket_gse.cli.arguments import add_json, add_options, add_problem, gathered, given_options
from braket_gse.cli.output import listed, print_json, table, tell
from braket_gse.cli.run import add_spending, agree_to_spend, new_folder

if TYPE_CHECKING:
    from braket_gse.devices.model import Device
    from braket_gse.measured import MeasuredSpectrum
    from braket_gse.record import Record
    from braket_gse.result import Result


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PROBLEM|RUN [options]"
    parser.epilog = (
        "Given a run folder, this buys no shots, and takes only --json and --out. "
        "Given a problem, it does not use --overlap, --gap or --method."
    )
    add_problem(parser)
    parser.add_argument(
        "--min-weight",
        type=float,
        metavar="WEIGHT",
        help="find every level with this much weight in the start state (default: 0.05)",
    )
    add_spending(parser)
    add_json(parser)
    add_options(parser)


def main(arguments: argparse.Namespace) -> int:
    if arguments.problem is not None and os.path.isdir(arguments.problem):
        return _of_run(arguments)
    source, settings, folder = gathered(arguments)

    from braket_gse.cdf_run import ready_survey
    from braket_gse.record import Record

    experiment, device = ready_survey(source, settings, arguments.min_weight, folder)
    agree_to_spend(experiment, device, yes=arguments.yes)
    record = Record.create(experiment, folder or new_folder(experiment.label))
    return _survey(record, device, as_json=arguments.json)


def _survey(record: Record, device: Device | None, *, as_json: bool) -> int:
    from braket_gse.cli.progress import progress_display
    from braket_gse.launch import go_on

    tell(f"Run folder: {record.folder}")
    finished = False
    try:
        with progress_display(record.experiment.search) as watch:
            result = go_on(record, device=device, watch=watch)
        finished = result.finished
        print_survey(result, as_json=as_json)
    finally:
        if not finished:
            tell(f"Go on with: braket-gse resume {shlex.quote(str(record.folder))}")
    return 0


def _of_run(arguments: argparse.Namespace) -> int:
    from braket_gse.cdf_run import refuse_options
    from braket_gse.record import Record
    from braket_gse.run import recorded_result

    own = [name for name in ("min_weight", "settings") if getattr(arguments, name) is not None]
    refuse_options([*own, *given_options(arguments)])
    record = Record.open(Path(arguments.problem))
    folder = Path(arguments.out or arguments.problem)
    print_spectrum(record, recorded_result(record), folder, as_json=arguments.json)
    return 0


def print_survey(result: Result, *, as_json: bool) -> None:
    """How a survey ends, begun or resumed. One that stopped before any shot has no CDF."""
    from braket_gse.cli.views import print_result
    from braket_gse.measured import missing_cdf
    from braket_gse.record import Record

    assert result.folder is not None
    record = Record.open(result.folder)
    if missing_cdf(record):
        print_result(result, as_json=as_json)
    else:
        print_spectrum(record, result, result.folder, as_json=as_json)


def print_spectrum(record: Record, result: Result, folder: Path, *, as_json: bool) -> None:
    from braket_gse.measured import measure

    spectrum = measure(record, result)
    if as_json:
        print_json(spectrum.to_dict())
    else:
        print(spectrum_text(spectrum), flush=True)

    from braket_gse.report.write import write_spectrum

    tell(f"Wrote {', '.join(path.name for path in write_spectrum(spectrum, folder))} in {folder}")


def spectrum_text(spectrum: MeasuredSpectrum) -> str:
    from braket_gse.cli.output import printable
    from braket_gse.report.wording import dollars, level_cells, rounded_up, with_unit

    header = (printable(with_unit("Energy", spectrum.unit)), "Bracket", "Weight", "Bounds")
    cells = [header, *map(level_cells, spectrum.levels)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    price = f", {dollars(spectrum.cost_usd)}" if spectrum.cost_usd else ""
    width = rounded_up((spectrum.upper - spectrum.lower).max())
    rows = [
        ("Spectrum", str(spectrum)),
        ("CDF", f"smoothed over ±{spectrum.blur:.2g}, in a band at most {width} wide"),
        *listed("Warning", spectrum.warnings),
        ("Method", f"{spectrum.method} on {spectrum.device}, seed {spectrum.seed}"),
        ("Cost", f"{spectrum.shots:,} shots on {spectrum.circuits:,} circuits{price}"),
        *listed("Assumes", spectrum.assumptions),
    ]
    return "\n".join([*lines, "", table(rows)] if spectrum.levels else [table(rows)])
