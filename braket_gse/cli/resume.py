"""braket-gse resume"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli.arguments import add_json, add_options, given_options
from braket_gse.cli.run import follow
from braket_gse.options.settings import RESUME_OPTIONS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN|JOB", help="a run folder, or a job's name or ARN")
    add_json(parser)
    add_options(parser, only=RESUME_OPTIONS)


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.launch import reopen

    record = reopen(Path(arguments.run), given_options(arguments))
    return follow(record, None, as_json=arguments.json)
