"""Wall time and peak memory of whole commands, from an installed wheel and from a git URL.

python benchmarks/runs.py [--install]

Without --install it times the braket-gse of this environment. It needs PySCF for LiH.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
MOLECULE = ["--precision", "0.0016", "--overlap", "0.9"]


def lithium_hydride(folder):
    from pyscf import fci, gto, scf
    from pyscf.tools import fcidump

    field = scf.RHF(gto.M(atom="Li 0 0 0; H 0 0 1.595", basis="sto-3g", verbose=0)).run()
    fcidump.from_scf(field, str(folder / "lih.fcidump"))
    return fci.FCI(field).kernel()[0]


def measured(command, folder):
    began = time.perf_counter()
    process = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )
    output = process.stdout.read()
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return output, time.perf_counter() - began, usage.ru_maxrss / 1024


def installed(folder):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "-w", folder, ROOT], check=True)
    for name, source in ("wheel", next(folder.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}"):
        subprocess.run([sys.executable, "-m", "venv", folder / name], check=True)
        subprocess.run([folder / name / "bin" / "pip", "install", "--quiet", source], check=True)
        yield name, folder / name / "bin" / "braket-gse"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--install", action="store_true")
    parser.add_argument("--lih", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.lih:  # in a process of its own, since children inherit a parent's peak memory
        print(lithium_hydride(arguments.lih))
        return
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        lih = float(subprocess.check_output([sys.executable, __file__, "--lih", scratch]))
        cases = [
            ("H2", [ROOT / "examples" / "h2.fcidump", *MOLECULE], -1.1372701747),
            ("LiH", ["lih.fcidump", *MOLECULE], lih),
            ("Hubbard-8", ["hubbard:sites=8,u=4", "--precision=0.01", "--overlap=0.4"], -12.235807),
        ]
        here = [("this environment", Path(sys.executable).with_name("braket-gse"))]
        print("| install | command | seconds | peak MiB | certified and holds |")
        print("|---|---|---|---|---|")
        for name, program in installed(folder) if arguments.install else here:
            for label, words, exact in cases:
                output, seconds, peak = measured([program, "run", *words, "--json"], folder)
                result = json.loads(output)
                holds = result["certified"] and result["lower"] <= exact <= result["upper"]
                print(f"| {name} | run {label} | {seconds:.1f} | {peak:.0f} | {holds} |")
            seconds = sorted(measured([program, "--help"], folder)[1] for _ in range(5))[2]
            print(f"| {name} | --help | {seconds:.2f} | | |", flush=True)


if __name__ == "__main__":
    main()
