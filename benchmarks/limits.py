"""The finest precision that fits a device's limit on gates, with and without tapering.

python benchmarks/limits.py [DEVICE ...]      a short name, or a saved capability document
"""

import re
import sys
from pathlib import Path

import braket_gse

PROBLEMS = {
    "H2": (Path(__file__).resolve().parents[1] / "examples" / "h2.fcidump", 0.9),
    "Hubbard-2": ("hubbard:sites=2,u=4", 0.8),
}


def finest(problem, **options):
    refusal = braket_gse.plan(problem, precision=1e-6, **options).warnings[0]
    precision = float(re.search(r"would fit is --precision (\S+)\.", refusal)[1])
    plan = braket_gse.plan(problem, precision=precision, **options)
    assert plan.runnable
    return f"{precision:g} ({plan.gates:,} gates, {plan.two_qubit_gates:,} two-qubit)"


def main():
    print("| problem | device | finest precision | with `--no-taper` |\n|---|---|---|---|")
    for name, (problem, overlap) in PROBLEMS.items():
        for device in sys.argv[1:] or ["ionq", "rigetti"]:
            options = {"device": device, "overlap": overlap}
            cells = [finest(problem, no_taper=whole, **options) for whole in (False, True)]
            print("|", " | ".join([name, Path(device).stem, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
