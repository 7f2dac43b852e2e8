"""braket-gse result"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json
from braket_gse.cli.jobs import add_job, add_out, add_wait, named_job, show_result


def configure(parser: argparse.ArgumentParser) -> None:
    add_job(parser)
    add_wait(parser)
    add_out(parser)
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    job = named_job(arguments.job, arguments)
    return show_result(job, arguments.out, wait=arguments.wait, as_json=arguments.json)
