"""braket-gse report"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli.arguments import add_json, add_options
from braket_gse.cli.output import print_json, tell
from braket_gse.cli.run_or_job import job_unless_folder
from braket_gse.core.text import printable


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
    folder, out = Path(arguments.run), arguments.out
    if (job := job_unless_folder(arguments.run, arguments)) is not None:
        folder, out = Path(out or Path("runs", job.name)).expanduser(), None
        job.result(folder, wait=False)
        tell(f"Run folder: {folder}")

    from braket_gse.report.write import write_report

    page = write_report(folder, out=out)
    if arguments.json:
        print_json({"report": str(page)})
    else:
        print(printable(str(page)))
    return 0
