"""braket-gse extrapolate"""

from __future__ import annotations

import argparse

from braket_gse.cli.arguments import add_json
from braket_gse.cli.output import listed, print_json, simulated_row, table
from braket_gse.runs.result import printed_bracket


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("runs", nargs="+", metavar="RUN", help="run folders that differ in --dt")
    add_json(parser)


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.analysis.extrapolation import extrapolate

    found = extrapolate(arguments.runs)
    if arguments.json:
        print_json(found)
        return 0
    energy, lower, upper = printed_bracket(found["energy"], found["lower"], found["upper"])
    runs = [f"dt {run['trotter']['dt']:g}: {run['energy']:.10g}" for run in found["runs"]]
    rows = [
        ("Energy", f"{energy} {found['unit']}".strip()),
        ("Bracket", f"[{lower}, {upper}] at dt = 0, not certified"),
        *simulated_row(found["simulated"]),
        *listed("Warning", found["warnings"]),
        *listed("Runs", runs),
        *listed("Assumes", found["assumptions"]),
    ]
    print(table(rows))
    return 0
