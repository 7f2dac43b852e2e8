"""braket-gse inspect"""

from __future__ import annotations

import argparse

from braket_gse.cli import flags
from braket_gse.cli.output import listed, print_either, table

_LABELS = {
    "label": "Problem",
    "qubits": "Qubits",
    "terms": "Terms",
    "electrons": "Electrons",
    "sector": "Sector",
    "unit": "Unit",
    "start": "Start",
    "start_energy": "Its energy",
    "ground_energy": "Ground",
    "multiplicity": "Multiplicity",
    "overlap": "Overlap",
    "gap": "Gap",
}

_EXACT = flags.switch("--exact", "diagonalise, for the ground energy, overlap and gap")
ARGUMENTS = flags.PROBLEM, flags.SETTINGS, _EXACT, flags.JSON
OPTIONS = flags.PROBLEM_OPTIONS


def main(arguments: argparse.Namespace) -> int:
    source, settings, _ = flags.gathered(arguments)

    from braket_gse.planning.inspection import describe
    from braket_gse.problem.load import load_problem

    facts = describe(load_problem(source, settings), exact=arguments.exact)
    rows = [
        (label, f"{value:.12g}" if isinstance(value, float) else str(value))
        for name, label in _LABELS.items()
        if (value := facts.get(name)) not in (None, "")
    ]
    rows += [*listed("Notes", facts["notes"]), *listed("Warning", facts["warnings"])]
    print_either(facts, table(rows), as_json=arguments.json)
    return 0
