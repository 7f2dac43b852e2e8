"""braket-gse spectrum"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from braket_gse.cli.arguments import add_json, add_options, add_problem, gathered, given_options
from braket_gse.cli.run import add_spending, agree_to_spend, follow, new_folder


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s PROBLEM|RUN [options]"
    parser.epilog = (
        "Given a run folder, this buys no shots, and takes only --json and --out. "
        "Given a problem, it does not use --overlap, --gap or --method."
    )
    add_problem(parser)
    parser.add_argument(
        "--min-weight",
        type=float,
        metavar="WEIGHT",
        help="find every level with this much weight in the start state (default: 0.05)",
    )
    add_spending(parser)
    add_json(parser)
    add_options(parser)


def main(arguments: argparse.Namespace) -> int:
    if arguments.problem is not None and os.path.isdir(arguments.problem):
        return _of_run(arguments)
    source, settings, folder = gathered(arguments)

    from braket_gse.runs.record import Record
    from braket_gse.studies.spectrum import prepare_spectrum_run

    experiment, device = prepare_spectrum_run(source, settings, arguments.min_weight, folder)
    agree_to_spend(experiment, device, yes=arguments.yes)
    record = Record.create(experiment, folder or new_folder(experiment.label))
    return follow(record, device, as_json=arguments.json)


def _of_run(arguments: argparse.Namespace) -> int:
    from braket_gse.cli.spectrum_view import print_spectrum
    from braket_gse.runs.loop import recorded_result
    from braket_gse.runs.record import Record
    from braket_gse.studies.spectrum import refuse_options

    own = [name for name in ("min_weight", "settings") if getattr(arguments, name) is not None]
    refuse_options([*own, *given_options(arguments)])
    record = Record.open(Path(arguments.problem))
    folder = Path(arguments.out or arguments.problem)
    print_spectrum(record, recorded_result(record), folder, as_json=arguments.json)
    return 0
