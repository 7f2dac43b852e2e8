"""The time that `plan` takes, as a whole process, for each problem on each device.

python benchmarks/planning.py --molecules FOLDER --corpus FOLDER [--devices sv1,ionq]

The problems and folders are those of `shallow.py depths`. Times are CPU seconds.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from shallow import depth_rows

DEVICES = "fast,local,sv1,dm1,ionq,rigetti,iqm"


def timed_plan(*words):
    before = sum(os.times()[2:4])
    command = [sys.executable, "-m", "braket_gse", "plan", *map(str, words), "--json"]
    plan = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    seconds = sum(os.times()[2:4]) - before
    return f"{seconds:.1f}" + ("" if plan["runnable"] else " (refused)")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--molecules", type=Path, required=True)
    parser.add_argument("--corpus", type=Path, required=True)
    parser.add_argument("--devices", default=DEVICES)
    parser.add_argument("--minimize")
    arguments = parser.parse_args()
    devices = arguments.devices.split(",")
    print(f"| problem | gap | {' | '.join(devices)} |")
    for problem, precision, overlap, gap in depth_rows(arguments):
        words = [problem, "--precision", precision, "--overlap", overlap]
        words += ["--gap", gap] * bool(gap)
        words += ["--minimize", arguments.minimize] * bool(arguments.minimize)
        cells = [timed_plan(*words, "--device", device) for device in devices]
        print(f"| {Path(problem).name} | {gap} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
