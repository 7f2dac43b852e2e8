"""braket-gse spectrum"""

from __future__ import annotations

import argparse
import os
from pathlib import Path

from braket_gse.cli import flags
from braket_gse.cli.run import start

HELP = {
    "usage": "%(prog)s PROBLEM|RUN [options]",
    "epilog": "Given a run folder, this buys no shots, and takes only --json and --out. "
    "Given a problem, it does not use --overlap, --gap or --method.",
}
_FINDS = "find every level with this much weight in the start state (default: 0.05)"
_MIN_WEIGHT = flags.Argument("--min-weight", _FINDS, type=float, metavar="WEIGHT")
ARGUMENTS = flags.PROBLEM, flags.SETTINGS, _MIN_WEIGHT, flags.NEW_FOLDER, flags.YES, flags.JSON
OPTIONS = flags.ALL_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    if arguments.problem is not None and os.path.isdir(arguments.problem):
        return _of_run(arguments)
    source, settings, folder = flags.gathered(arguments)

    from braket_gse.studies.spectrum import prepare_spectrum_run

    experiment, device = prepare_spectrum_run(source, settings, arguments.min_weight, folder)
    return start(experiment, device, folder, arguments)


def _of_run(arguments: argparse.Namespace) -> int:
    from braket_gse.cli.views import print_spectrum
    from braket_gse.runs.loop import recorded_result
    from braket_gse.runs.record import Record
    from braket_gse.studies.spectrum import refuse_options

    own = [name for name in ("min_weight", "settings") if getattr(arguments, name) is not None]
    refuse_options([*own, *flags.given_options(arguments)])
    record = Record.open(Path(arguments.problem))
    folder = Path(arguments.out or arguments.problem)
    print_spectrum(record, recorded_result(record), folder, as_json=arguments.json)
    return 0
