"""braket-gse report"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli import flags
from braket_gse.cli.output import print_either, tell
from braket_gse.cli.run_or_job import job_unless_folder
from braket_gse.core.text import printable

_RUN = flags.Argument("run", "a run or scan folder, or a job's name or ARN", metavar="RUN|JOB")
_WHERE = "where to write, and to fetch a job to (default: the run folder, or runs/JOB)"
ARGUMENTS = _RUN, flags.Argument("--out", _WHERE, metavar="FOLDER"), flags.JSON
OPTIONS = flags.ACCOUNT_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    folder, out = Path(arguments.run), arguments.out
    if (job := job_unless_folder(arguments.run, arguments)) is not None:
        folder, out = Path(out or Path("runs", job.name)).expanduser(), None
        job.result(folder, wait=False)
        tell(f"Run folder: {folder}")

    from braket_gse.report.write import write_report

    page = write_report(folder, out=out)
    print_either({"report": str(page)}, printable(str(page)), as_json=arguments.json)
    return 0
