"""braket-gse refine"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli.arguments import add_json, add_options, given_options
from braket_gse.cli.run import add_spending, agree_to_spend, follow, new_folder
from braket_gse.options.settings import REFINE_OPTIONS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN", help="the run folder to go on from; it is kept")
    add_spending(parser)
    add_json(parser)
    add_options(parser, only=REFINE_OPTIONS)


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.runs.record import Record, refuse_occupied
    from braket_gse.studies.refinement import next_look

    if arguments.out is not None:
        refuse_occupied(Path(arguments.out))
    look = next_look(Record.open(Path(arguments.run)), given_options(arguments))
    agree_to_spend(look.experiment, look.device, yes=arguments.yes)
    record = look.start(Path(arguments.out or new_folder(look.experiment.label)))
    return follow(record, look.device, as_json=arguments.json)
