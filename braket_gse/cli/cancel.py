"""braket-gse cancel"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json
from braket_gse.cli.jobs import add_job, add_out, named_job, show_result
from braket_gse.cli.output import tell


def configure(parser: argparse.ArgumentParser) -> None:
    add_job(parser)
    add_out(parser)
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    job = named_job(arguments.job, arguments)
    tell(f"Stopping {job.name} and its queued tasks.")
    return show_result(job.cancel(), arguments.out, wait=False, as_json=arguments.json)
