"""Read and map an FCIDUMP file, against OpenFermion's `jordan_wigner` on the same integrals.

The integrals are random and have no symmetry, so none vanishes. Each size runs in a fresh
process, for its peak memory. Times are CPU times.
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.pauli import label


def integrals(orbitals):
    """Repulsion that is positive and weak, so that the orbitals are near Hartree–Fock's."""
    rng = np.random.default_rng(orbitals)
    factors = rng.normal(size=(orbitals, orbitals, orbitals)) / (4 * orbitals)
    factors += factors.swapaxes(1, 2)
    one = np.diag(np.linspace(-5, 5, orbitals)) + factors[0] / 10
    return one, np.tensordot(factors, factors, (0, 0))


def write_fcidump(path, orbitals):
    from pyscf.tools import fcidump

    fcidump.from_integrals(str(path), *integrals(orbitals), orbitals, orbitals // 4 * 2, nuc=1.0)
    with open(path) as lines:
        return sum(1 for _ in lines) - 4


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(path):
    """Everything from the file's name to a problem with its start."""
    before, times = peak_megabytes(), []
    for _ in range(3):
        began = time.process_time()
        terms = len(load_problem(path, ProblemOptions()).hamiltonian)
        times.append(time.process_time() - began)
    return min(times), peak_megabytes() - before, terms


def measure_openfermion(path, orbitals):
    """The mapping alone, and its largest difference from ours over a sample of terms."""
    import openfermion
    from openfermion.chem.molecular_data import spinorb_from_spatial

    one, two = integrals(orbitals)
    one, two = spinorb_from_spatial(one, two.transpose(0, 2, 3, 1))
    operator = openfermion.InteractionOperator(1.0, one, two / 2)
    began = time.process_time()
    mapped = openfermion.jordan_wigner(operator).terms
    seconds = time.process_time() - began
    ours = load_problem(path, ProblemOptions()).hamiltonian
    difference = abs(mapped[()] - ours.constant)
    for x, z, value in ours.select(np.arange(0, len(ours), 97)):
        key = tuple((q, p) for q, p in enumerate(label(x, z, ours.qubits)) if p != "I")
        difference = max(difference, abs(mapped.get(key, 0) - value))
    return seconds, difference


def in_fresh_process(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orbitals", type=int, nargs="+", default=[28, 50])
    sizes = parser.parse_args().orbitals
    with tempfile.TemporaryDirectory() as folder:
        print("orbitals  integrals      terms  seconds  µs/integral  peak MB  bytes/integral")
        seconds = {}
        for orbitals in sizes:
            path = Path(folder, str(orbitals))
            count = in_fresh_process(write_fcidump, path, orbitals)
            seconds[orbitals], memory, terms = in_fresh_process(measure, path)
            print(
                f"{orbitals:8} {count:10,} {terms:10,} {seconds[orbitals]:8.2f} "
                f"{1e6 * seconds[orbitals] / count:12.1f} {memory:8.0f} "
                f"{memory * 2**20 / count:15.0f}",
                flush=True,
            )
        first = sizes[0]
        theirs, difference = in_fresh_process(measure_openfermion, Path(folder, str(first)), first)
    print(
        f"OpenFermion's jordan_wigner, {first} orbitals: {theirs:.1f} s, "
        f"{theirs / seconds[first]:.0f} times as long. Coefficients agree to {difference:.0e}."
    )


if __name__ == "__main__":
    main()
