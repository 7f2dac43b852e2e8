"""braket-gse report"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from braket_gse.cli.arguments import add_json, add_options
from braket_gse.cli.jobs import named_job
from braket_gse.cli.output import print_json, printable, tell
from braket_gse.errors import DeviceError, InputError
from braket_gse.options.aws import names_job


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN|JOB", help="a run folder, or a job's name or ARN")
    parser.add_argument(
        "--out",
        metavar="FOLDER",
        help="where to write, and to fetch a job to (default: the run folder, or runs/JOB)",
    )
    add_json(parser)
    add_options(parser, only=("profile", "region"))


def main(arguments: argparse.Namespace) -> int:
    is_job = not os.path.exists(arguments.run) and names_job(arguments.run)
    folder = _fetch(arguments) if is_job else Path(arguments.run)

    from braket_gse.report.write import write_report

    page = write_report(folder, out=None if is_job else arguments.out)
    if arguments.json:
        print_json({"report": str(page)})
    else:
        print(printable(str(page)))
    return 0


def _fetch(arguments: argparse.Namespace) -> Path:
    try:
        job = named_job(arguments.run, arguments)
    except (InputError, DeviceError) as error:
        raise InputError(f"There is no run folder {arguments.run}. As a job: {error}") from None
    folder = job.result(arguments.out or Path("runs", job.name), wait=False).folder
    assert folder is not None
    tell(f"Run folder: {folder}")
    return folder
