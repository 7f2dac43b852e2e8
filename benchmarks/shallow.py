"""Shallow zoom: its depths, its misses, and what a run that is stopped early has to show.

python benchmarks/shallow.py depths --molecules FOLDER --corpus FOLDER
python benchmarks/shallow.py misses [--runs 2000]
python benchmarks/shallow.py stops

FOLDER holds h4.fcidump, and n2_FCIDUMP and lih.fcidump. `misses` takes half of its runs through
dense product formulas of random Hamiltonians, and half on ideal spectra.
"""

import argparse
import os
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import braket_gse
from braket_gse.estimators.zoom import METHOD
from local_sim import Service
from tests.commands import H2
from tests.estimators.harness import count_misses
from tests.estimators.zoom.shallow_cases import PROMISES, formula_case, ideal_case

HUBBARD = "hubbard:sites={},u=4"


def depth_rows(arguments):
    """Each problem with its precision, overlap and gap."""
    return [
        (HUBBARD.format(4), 0.01, 0.7, 1.3),
        (HUBBARD.format(8), 0.01, 0.45, 0.8),
        (arguments.molecules / "h4.fcidump", 0.0016, 0.95, 0.5),
        (arguments.molecules / "h4.fcidump", 0.0016, 0.95, None),
        (arguments.corpus / "n2_FCIDUMP", 0.0016, 0.9, 0.4),
        (arguments.corpus / "lih.fcidump", 0.0016, 0.95, None),
    ]


def depths(arguments):
    print("| problem | precision | η | gap | acdf | shallow | longest time | shots | holds |")
    for problem, precision, overlap, gap in depth_rows(arguments):
        goal = {"precision": precision, "overlap": overlap, "gap": gap, "seed": 1}
        usual = braket_gse.plan(problem, method="acdf", **goal)
        found = braket_gse.estimate(problem, minimize="depth", **goal)
        exact = braket_gse.inspect(problem, exact=True)["ground_energy"]
        holds = found.certified and found.lower <= exact <= found.upper
        print(
            f"| {Path(problem).name} | {precision} | {overlap} | {gap} | {usual.two_qubit_gates:,} "
            f"| {found.two_qubit_gates:,} | {found.max_time:.3g} | {found.shots:,} | {holds} |",
            flush=True,
        )


def misses(arguments):
    half = arguments.runs // 2
    for confidence in 0.9, 0.99:
        rng = np.random.default_rng(round(100 * confidence))
        ideal = [ideal_case(rng, *one, confidence=confidence) for one in PROMISES * 5]
        real = [
            formula_case(rng, overlap, gap is not None, confidence=confidence)
            for overlap, gap in PROMISES * 3
        ]
        counts = count_misses(METHOD, ideal, half), count_misses(METHOD, real, half)
        print(f"At {confidence:.0%}: {counts[0]} on ideal spectra and {counts[1]} through product")
        print(f"formulas, of {half:,} runs each.", flush=True)


def stops(arguments):
    """On local_sim's noiseless devices, at their list prices."""
    cases = [
        (H2, "ionq", {"overlap": 0.9, "precision": 0.0016}),
        (HUBBARD.format(2), "ionq", {"overlap": 0.85, "precision": 0.03}),
        (HUBBARD.format(2), "rigetti", {"overlap": 0.85, "precision": 0.01}),
        (HUBBARD.format(4), "sv1", {"overlap": 0.7, "gap": 1.3, "precision": 0.01}),
    ]
    print("| problem | device | planned price | half-width over the plan's, at ¼, ½ and ¾ of it |")
    with Service(seed=1) as service:
        os.environ.update(service.environment)
        for problem, device, goal in cases:
            goal = goal | {"device": device, "seed": 1}
            price, ratios = braket_gse.plan(problem, **goal).cost_usd, []
            for share in 0.25, 0.5, 0.75:
                run = braket_gse.estimate(problem, max_cost=share * price, **goal)
                bought = braket_gse.plan(
                    problem, max_cost=share * price, **goal | {"precision": None}
                )
                ratios.append(f"{(run.upper - run.lower) / 2 / bought.precision:.2f}")
            print(f"| {Path(problem).name} | {device} | ${price:,.2f} | {', '.join(ratios)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["depths", "misses", "stops"])
    parser.add_argument("--molecules", type=Path)
    parser.add_argument("--corpus", type=Path)
    parser.add_argument("--runs", type=int, default=2000)
    arguments = parser.parse_args()
    {"depths": depths, "misses": misses, "stops": stops}[arguments.what](arguments)


if __name__ == "__main__":
    main()
