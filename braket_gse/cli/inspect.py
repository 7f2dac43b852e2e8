"""braket-gse inspect"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json, add_options, add_problem, gathered
from braket_gse.cli.output import listed, print_json, table
from braket_gse.options.problem import ProblemOptions
from braket_gse.options.settings import declared_options

_LABELS = {
    "label": "Problem",
    "qubits": "Qubits",
    "terms": "Terms",
    "electrons": "Electrons",
    "unit": "Unit",
    "start": "Start",
    "start_energy": "Its energy",
    "ground_energy": "Ground",
    "overlap": "Overlap",
    "gap": "Gap",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    parser.add_argument(
        "--exact", action="store_true", help="diagonalise, for the ground energy, overlap and gap"
    )
    add_json(parser)
    add_options(parser, only=declared_options(ProblemOptions))


def main(arguments: argparse.Namespace) -> int:
    source, settings, _ = gathered(arguments)

    from braket_gse.planning.inspection import describe
    from braket_gse.problem.load import load_problem

    facts = describe(load_problem(source, settings), exact=arguments.exact)
    if arguments.json:
        print_json(facts)
        return 0
    rows = [
        (label, f"{value:.12g}" if isinstance(value, float) else str(value))
        for name, label in _LABELS.items()
        if (value := facts.get(name)) not in (None, "")
    ]
    print(table([*rows, *listed("Notes", facts["notes"]), *listed("Warning", facts["warnings"])]))
    return 0
