"""braket-gse plan"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json, add_options, add_problem, gathered
from braket_gse.cli.output import print_json


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_json(parser)
    # Taken and left alone, so that `plan` can stand in for `run` on any command line.
    parser.add_argument("--out", help=argparse.SUPPRESS)
    parser.add_argument("--yes", action="store_true", help=argparse.SUPPRESS)
    add_options(parser)


def main(arguments: argparse.Namespace) -> int:
    source, settings, _ = gathered(arguments)

    from braket_gse.cli.views import plan_text
    from braket_gse.runs.launch import plan_for

    plan = plan_for(source, settings)
    if arguments.json:
        print_json(plan.to_dict())
    else:
        print(plan_text(plan))
    return 0
