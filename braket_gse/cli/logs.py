"""braket-gse logs"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json
from braket_gse.cli.jobs import add_job, named_job
from braket_gse.cli.output import print_json, printable, tell


def configure(parser: argparse.ArgumentParser) -> None:
    add_job(parser)
    parser.add_argument("--follow", "--wait", action="store_true", help="go on until the job ends")
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    lines = named_job(arguments.job, arguments).logs(follow=arguments.follow)
    if arguments.json:
        print_json({"lines": list(lines)})
        return 0
    line = None
    for line in lines:
        print(printable(line.expandtabs()), flush=True)
    if line is None:
        tell("The job has logged nothing yet.")
    return 0
