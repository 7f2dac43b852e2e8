"""Runs jobs at the versions of Braket's base image, submitted from an installed wheel.

python benchmarks/base_image.py PYTHON3.12 [--work FOLDER]

It makes two environments with pip. The jobs' one has the image's packages that a job can import,
and no braket-gse. The submitter's one has a wheel built from this checkout.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# From base/jobs/docker/1.0/py3/requirements.txt in amazon-braket-containers, August 2026.
IMAGE = [
    "amazon-braket-default-simulator==1.40.0",
    "amazon-braket-schemas==1.32.1",
    "amazon-braket-sdk==1.125.0",
    "boto3==1.43.72",
    "botocore==1.43.72",
    "numpy==2.2.6",
    "scipy==1.18.0",
]
GOAL = ["hubbard:sites=2,u=4", "--precision", "0.5", "--overlap", "0.8", "--seed", "1"]
JOBS = [
    ["--device", "sv1"],
    ["--device", "dm1"],
    ["--device", "iqm"],
    ["--device", "ionq"],
    ["--device", "rigetti"],
    ["--device", "rigetti", "--method", "zoom", "--resynthesize"],
    ["--device", "local:braket/default"],
    ["--device", "local:braket-gse/fast"],
]


def run(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, words))} failed:\n{done.stderr}")
    return done.stdout


def environment(python, folder, packages):
    if not folder.exists():
        run(python, "-m", "venv", folder, cwd=folder.parent)
    run(folder / "bin/python", "-m", "pip", "install", *packages, cwd=folder)
    return folder / "bin/python"


def check(python, work):
    image = environment(python, work / "image", IMAGE)
    found = "import importlib.util as u; print(u.find_spec('braket_gse'))"
    assert run(image, "-c", found, cwd=work).strip() == "None"
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", work / "dist", ROOT, cwd=work)
    wheel = max((work / "dist").glob("*.whl"), key=lambda path: path.stat().st_mtime)
    names = {name.partition("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    print("The wheel's top-level names:", ", ".join(sorted(names)))
    user = environment(sys.executable, work / "user", [wheel])
    environment(sys.executable, work / "user", ["--force-reinstall", "--no-deps", wheel])
    print("Jobs run on", run(image, "--version", cwd=work))

    print("| options | bracket | holds | shots | dollars | planned |\n|---|---|---|---|---|---|")
    tool, held = user.with_name("braket-gse"), True
    for options in JOBS:
        service = [user, "-m", "local_sim", "--job-python", image, "--"]
        words = ["submit", *GOAL, *options, "--yes", "--wait", "--json"]
        result = json.loads(run(*service, tool, *words, cwd=work))
        planned = {"cost_usd": 0.0}
        if not options[1].startswith("local:"):
            planned = json.loads(run(tool, "plan", *GOAL, *options, "--json", cwd=work))
        holds = result["finished"] and result["lower"] <= -math.sqrt(8) <= result["upper"]
        held &= holds
        print(
            f"| `{' '.join(options)}` | [{result['lower']:.3f}, {result['upper']:.3f}] | {holds} "
            f"| {result['shots']:,} | {result['cost_usd']:.2f} | {planned['cost_usd']:.2f} |",
            flush=True,
        )
    return held


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("python", help="a Python 3.12 interpreter")
    parser.add_argument("--work", type=Path, help="keep the environments here for the next time")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = (arguments.work or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        return 0 if check(arguments.python, work) else 1


if __name__ == "__main__":
    sys.exit(main())
