"""What zoom costs in evolution time and dollars, and how often its bracket misses.

python benchmarks/zoom.py [time] [dollars] [misses] [--runs N]
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.estimators.cdf import acdf
from braket_gse.estimators.zoom import METHOD
from tests.estimators.harness import case, drive, hard_cases, hubbard_levels, measure
from tests.estimators.zoom.devices import IONQ, dollars, gap_cases, hydrogen, noisy


def row(*cells):
    print("", *cells, "", sep=" | ", flush=True)


def table(*headings):
    print()
    row(*headings)
    row(*["---"] * len(headings))


def mean(values):
    return f"{np.mean(values):.0f} ± {np.std(values) / np.sqrt(len(values)):.0f}"


def missed(run, made):
    return any(not lower <= made.ground <= upper for lower, upper in run.brackets)


def evolution_time(runs):
    two = [-1.0, 0.3], [0.95, 0.05]
    hubbard = hubbard_levels(8)
    cases = {
        "Hubbard-8, η 0.4, gap 0.8, ε 0.001": case(*hubbard, precision=1e-3, overlap=0.4, gap=0.8),
        "two levels, η 0.95, ε 0.001": case(*two, precision=1e-3, overlap=0.95),
        "the same, max_time 250": case(*two, precision=1e-3, overlap=0.95, max_time=250.0),
        "Hubbard-8, η 0.4, no gap, ε 0.01": case(*hubbard, precision=0.01, overlap=0.4),
    }
    table("spectrum", "shots", "total_time·ε", "largest max_time·ε", "misses")
    for name, made in cases.items():
        done, precision = [drive(METHOD, made, seed) for seed in range(runs)], made.search.precision
        row(
            name,
            f"{np.mean([run.shots for run in done]):.0f}",
            mean([run.total_time * precision for run in done]),
            f"{max(run.max_time for run in done) * precision:.2f}",
            f"{sum(missed(run, made) for run in done)} of {runs}",
        )


def acdf_dollars(made, seed):
    """A floor on its bill: each circuit is bought once, and surplus shots serve later draws."""
    record = drive(acdf.METHOD, made, seed).record
    shots = np.concatenate([np.column_stack([r.steps, r.phases]) for r, _ in record])
    counts = np.unique(shots, axis=0, return_counts=True)[1]
    return (IONQ.task_fee + IONQ.shot_fee * np.maximum(counts, IONQ.least_shots)).sum()


def prices(runs):
    table("H2, η 0.9, ε 0.0016", "acdf, $", "zoom, $", "ratio")
    for share in 0.05, 0.4:
        made = hydrogen(tariff=IONQ, below=0.0016 * share, above=0.0016 * share)
        theirs = [acdf_dollars(made, seed) for seed in range(max(runs // 5, 2))]
        ours = [dollars(drive(METHOD, made, seed), IONQ) for seed in range(runs)]
        ratio = np.mean(ours) / np.mean(theirs)
        row(f"Trotter error {share:.0%} of ε", mean(theirs), mean(ours), f"{ratio:.3f}")


def misses(runs):
    def damped(cases, **more):
        return {
            n: replace(c, search=replace(c.search, damped=True, **more)) for n, c in cases.items()
        }

    high = hard_cases(overlap=0.9, precision=0.005)
    variants = {
        "hard spectra, η 0.5": (hard_cases(), measure),
        "hard spectra, η 0.9": (high, measure),
        "at the gap, 40 ε": (gap_cases(precision=0.01, overlap=0.5, gap=0.4), measure),
        "at the gap, 267 ε": (gap_cases(precision=0.0015, overlap=0.5, gap=0.4), measure),
        "η 0.9, damping 0.85, bias 0.04, offset 0.05": (
            damped(high, bias=0.04),
            noisy(lambda time: 0.85, offset=0.05),
        ),
        "η 0.9, damping exp(−t/30), bias 0.02": (
            damped(high, bias=0.02, tariff=IONQ),
            noisy(lambda time: np.exp(-time / 30)),
        ),
    }
    table("spectra, at 90 % confidence", "runs", "misses", "allowed")
    for name, (named, device) in variants.items():
        cases = list(named.values())
        chosen = [cases[seed % len(cases)] for seed in range(runs)]
        count = sum(missed(drive(METHOD, c, s, device=device), c) for s, c in enumerate(chosen))
        row(name, runs, count, runs // 10)


def main():
    parts = {"time": evolution_time, "dollars": prices, "misses": misses}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--runs", type=int, default=100, help="seeded runs for each row")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)!r}: choose from {', '.join(parts)}")
    for part in arguments.parts or parts:
        parts[part](arguments.runs)


if __name__ == "__main__":
    main()
