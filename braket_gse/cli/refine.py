"""braket-gse refine"""

from __future__ import annotations

import argparse
from pathlib import Path

from braket_gse.cli import flags
from braket_gse.cli.run import agree_to_spend, follow, new_folder
from braket_gse.options.settings import REFINE_OPTIONS

_RUN = flags.Argument("run", "the run folder to go on from; it is kept", metavar="RUN")
ARGUMENTS = _RUN, flags.NEW_FOLDER, flags.YES, flags.JSON
OPTIONS = REFINE_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.runs.launch import last_look
    from braket_gse.runs.record import Record, refuse_occupied
    from braket_gse.studies.refinement import next_refinement

    if arguments.out is not None:
        refuse_occupied(Path(arguments.out))
    earlier = Record.open(last_look(Path(arguments.run)))
    refinement = next_refinement(earlier, flags.given_options(arguments))
    agree_to_spend(refinement.experiment, refinement.device, yes=arguments.yes)
    record = refinement.start(Path(arguments.out or new_folder(refinement.experiment.label)))
    return follow(record, refinement.device, as_json=arguments.json)
