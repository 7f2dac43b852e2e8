"""braket-gse result"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.jobs import named_job, show_result

ARGUMENTS = flags.JOB, flags.WAIT, flags.FETCH_TO, flags.JSON
OPTIONS = flags.ACCOUNT_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    job = named_job(arguments.job, arguments)
    return show_result(job, arguments.out, wait=arguments.wait, as_json=arguments.json)
