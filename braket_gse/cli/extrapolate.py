"""braket-gse extrapolate"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.output import listed, print_either, simulated_row, table
from braket_gse.runs.result import printed_bracket

ARGUMENTS = (
    flags.Argument("runs", "run folders that differ in --dt", nargs="+", metavar="RUN"),
    flags.JSON,
)


def main(arguments: argparse.Namespace) -> int:
    from braket_gse.analysis.extrapolation import extrapolate

    found = extrapolate(arguments.runs)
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
    print_either(found, table(rows), as_json=arguments.json)
    return 0
