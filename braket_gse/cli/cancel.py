"""braket-gse cancel"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.jobs import named_job, show_result
from braket_gse.cli.output import tell

ARGUMENTS = flags.JOB, flags.FETCH_TO, flags.JSON
OPTIONS = flags.ACCOUNT_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    job = named_job(arguments.job, arguments)
    tell(f"Stopping {job.name} and its queued tasks.")
    return show_result(job.cancel(), arguments.out, wait=False, as_json=arguments.json)
