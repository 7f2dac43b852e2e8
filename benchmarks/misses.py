"""How often a method's bracket misses the ground level, on hard ideal spectra.

python benchmarks/misses.py [METHOD ...] [--runs N]
"""

import argparse
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from braket_gse.errors import InputError
from braket_gse.estimators.table import METHODS, find_method
from tests.estimators.harness import count_misses, hard_cases

VARIANTS = {"plain": {}, "control-free": {"gain": 0.5}, "Trotter slack": {"slack": 0.008}}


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
        for variant, options in VARIANTS.items():
            for confidence in 0.9, 0.99:
                cases = hard_cases(overlap=arguments.overlap, confidence=confidence, **options)
                allowed = round(arguments.runs * (1 - confidence), 6)
                try:
                    misses = count_misses(find_method(name), cases.values(), arguments.runs)
                    kept &= misses <= allowed
                except InputError:
                    misses = "refused"
                row = name, variant, f"{confidence:.0%}", arguments.runs, misses, f"{allowed:g}"
                print("|", " | ".join(map(str, row)), "|", flush=True)
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
