"""braket-gse resume"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli import flags
from braket_gse.cli.jobs import announce
from braket_gse.cli.run import follow
from braket_gse.cli.run_or_job import job_unless_folder
from braket_gse.cli.scan import follow_scan
from braket_gse.core.errors import InputError
from braket_gse.options.settings import RESUME_OPTIONS

_RUN = flags.Argument("run", "a run or scan folder, or a job's name or ARN", metavar="RUN|JOB")
# The spending was agreed to when the run began.
ARGUMENTS = _RUN, flags.WAIT, flags.FETCH_TO, flags.JSON, flags.PARALLEL, flags.IGNORED_YES
OPTIONS = RESUME_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    options = flags.given_options(arguments)
    if (job := job_unless_folder(arguments.run, arguments)) is not None:
        options = {name: v for name, v in options.items() if name not in ("profile", "region")}
        return announce(job.resume(**options), arguments, arguments.out)

    from braket_gse.runs.launch import reopen

    if arguments.out is not None:
        raise InputError("A run goes on in its own folder. Leave --out out.")
    if Path(arguments.run, "scan.json").exists():
        return follow_scan(Path(arguments.run), options, arguments.parallel, as_json=arguments.json)
    return follow(reopen(Path(arguments.run), options), None, as_json=arguments.json)
