"""How often a method's bracket misses the ground level, on hard ideal spectra.

python benchmarks/misses.py [METHOD ...] [--runs N]
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.core.errors import InputError
from braket_gse.estimators.spectrum.band import read_cdf
from braket_gse.estimators.table import METHODS, find_method
from tests.estimators.bands import holds
from tests.estimators.harness import case, count_misses, drive, hard_cases, hubbard_levels

VARIANTS = {"plain": {}, "control-free": {"gain": 0.5}, "Trotter slack": {"slack": 0.008}}


def survey_misses(confidence, runs):
    """Runs in which the band or a level is wrong, or a level of weight 0.05 has no bracket."""
    energies, weights = hubbard_levels(4)
    made = case(energies, weights, precision=0.2, overlap=0.05, confidence=confidence)
    misses = 0
    for seed in range(runs):
        found = read_cdf(made.search, drive(find_method("spectrum"), made, seed).record)
        misses += not holds(found, made) or not all(
            any(level.lower <= energy <= level.upper for level in found.levels)
            for energy in energies[weights >= 0.05]
        )
    return misses


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("methods", nargs="*", default=["acdf"], metavar="METHOD")
    parser.add_argument("--runs", type=int, default=2000, help="seeded runs for each row")
    parser.add_argument("--overlap", type=float, default=0.5)
    arguments = parser.parse_args()
    if unknown := set(arguments.methods) - set(METHODS):
        parser.error(f"unknown method {min(unknown)!r}: choose from {', '.join(METHODS)}")
    print("| method | variant | confidence | runs | misses | allowed |\n|---|---|---|---|---|---|")
    kept = True
    for name in arguments.methods:
        for variant, options in ({"Hubbard-4": {}} if name == "spectrum" else VARIANTS).items():
            for confidence in 0.9, 0.99:
                cases = hard_cases(overlap=arguments.overlap, confidence=confidence, **options)
                allowed = round(arguments.runs * (1 - confidence), 6)
                try:
                    if name == "spectrum":
                        misses = survey_misses(confidence, arguments.runs)
                    else:
                        misses = count_misses(find_method(name), cases.values(), arguments.runs)
                    kept &= misses <= allowed
                except InputError:
                    misses = "refused"
                row = name, variant, f"{confidence:.0%}", arguments.runs, misses, f"{allowed:g}"
                print("|", " | ".join(map(str, row)), "|", flush=True)
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
