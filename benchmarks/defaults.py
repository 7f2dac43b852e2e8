"""Runs with no option but the active space, against the lowest root of any symmetry.

python benchmarks/defaults.py [--starts] [--only TEXT]

A molecule's reference is PySCF's dense FCI matrix over the active space's integrals. A lattice's
is a dense matrix built here from its formula. With --starts, nothing is run.
"""

import argparse
import sys
import tempfile
import time
from functools import reduce
from pathlib import Path

import numpy as np
from scipy import linalg, sparse
from scipy.stats import binom

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import braket_gse
from tests.problem.references import hubbard_integrals, load, vector
from tests.problem.starts.roots import fci_level, integrals_level

LEAST_OVERLAP, LEAST_CERTIFIED, FAILURE_RATE = 0.4, 0.95, 0.01


def diatomic(first, second):
    return lambda r: [(first, 0, 0, 0), (second, 0, 0, r)]


def bent(centre, degrees):
    sin, cos = np.sin(np.radians(degrees / 2)), np.cos(np.radians(degrees / 2))
    return lambda r: [(centre, 0, 0, 0), ("H", 0, r * sin, r * cos), ("H", 0, -r * sin, r * cos)]


def chain(atoms):
    return lambda r: [("H", 0, 0, k * r) for k in range(atoms)]


def ring(atoms, centre=None):
    def place(r):
        radius = r if centre else r / (2 * np.sin(np.pi / atoms))
        turns = 2 * np.pi * np.arange(atoms) / atoms
        outer = [("H", radius * np.cos(turn), radius * np.sin(turn), 0) for turn in turns]
        return [(centre, 0, 0, 0), *outer] if centre else outer

    return place


MOLECULES = {
    "H2": (diatomic("H", "H"), None, (0.74, 1.5, 2.5, 4.0)),
    "LiH": (diatomic("Li", "H"), "2,5", (1.6, 2.5, 3.5, 5.0)),
    "Li2": (diatomic("Li", "Li"), "2,5", (2.7, 4.0, 6.0)),
    "BeH": (diatomic("Be", "H"), "3,5", (1.34, 2.2, 3.2)),
    "BH": (diatomic("B", "H"), "4,5", (1.23, 2.2, 3.2)),
    "CH": (diatomic("C", "H"), "5,5", (1.12, 1.8, 2.8)),
    "NH": (diatomic("N", "H"), "6,5", (1.04, 1.8, 2.8)),
    "OH": (diatomic("O", "H"), "7,5", (0.97, 1.8, 2.8)),
    "HF": (diatomic("F", "H"), "8,5", (0.92, 1.6, 2.2, 3.0)),
    "B2": (diatomic("B", "B"), "4,5", (1.59, 2.2)),
    "C2": (diatomic("C", "C"), "6,6", (1.24, 1.6, 2.2)),
    "N2": (diatomic("N", "N"), "6,6", (1.1, 1.6, 2.0, 2.5, 3.0)),
    "O2": (diatomic("O", "O"), "8,6", (1.21, 1.7, 2.4)),
    "F2": (diatomic("F", "F"), "10,6", (1.41, 2.0, 2.8)),
    "CO": (diatomic("C", "O"), "6,6", (1.13, 1.7, 2.4)),
    "NO": (diatomic("N", "O"), "7,6", (1.15, 1.8)),
    "CN": (diatomic("C", "N"), "5,5", (1.17, 1.8)),
    "H2O": (bent("O", 104.5), "4,4", (0.96, 1.5, 2.0, 2.8)),
    "CH2": (bent("C", 134), "6,6", (1.08, 1.7, 2.4)),
    "NH2": (bent("N", 103), "5,5", (1.02, 1.7, 2.4)),
    "BeH2": (bent("Be", 180), "4,6", (1.33, 2.2, 3.0)),
    "CH3": (ring(3, "C"), "5,5", (1.08, 1.9)),
    "H3 ring": (ring(3), None, (1.0, 2.0)),
    "H4 square": (ring(4), None, (1.0, 1.6, 2.5)),
    "H4 chain": (chain(4), None, (0.9, 1.8, 3.0)),
    "H5 ring": (ring(5), None, (1.0, 2.2)),
    "H6 chain": (chain(6), None, (2.4,)),
}
HUBBARD = [
    # rows, columns, periodic, U, electrons
    *[(1, 3, True, u, n) for u, n in ((4, 2), (4, 3), (4, 4), (12, 4))],
    *[(1, 4, True, u, n) for u, n in ((4, 3), (4, 4), (12, 4), (24, 3), (-4, 4))],
    *[(1, 5, True, u, n) for u, n in ((4, 4), (4, 5), (8, 6), (12, 5))],
    *[(1, 6, True, u, n) for u, n in ((4, 4), (4, 6), (16, 3), (8, 5))],
    *[(2, 3, False, u, n) for u, n in ((4, 4), (8, 5), (4, 6))],
    *[(2, 3, True, u, n) for u, n in ((4, 4), (8, 6), (4, 7))],
    *[(1, sites, False, u, n) for sites, u, n in ((4, 4, 4), (4, 16, 4), (5, 8, 3), (6, 8, 4))],
]
HEISENBERG = [
    # rows, columns, periodic, J, Jz
    *[(1, sites, True, 1, 1) for sites in (3, 5, 6, 7, 8)],
    *[(2, 3, True, 1, 1), (3, 3, True, 1, 1), (3, 3, False, 1, 1), (2, 4, False, 1, 3)],
    *[(1, 5, True, 1, -0.9), (1, 7, False, 1, 1), (2, 3, True, -1, 2)],
]
ISING = [
    # rows, columns, periodic, J, h
    *[(1, 5, True, -1, 0.5), (1, 7, True, -1, 0.2), (1, 8, True, 1, 1), (2, 3, True, -1, 0.4)],
    *[(3, 3, True, -1, 1), (3, 3, False, 1, 3)],
]
PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def bonds(rows, columns, periodic):
    found = set()
    for row, column in np.ndindex(rows, columns):
        for r, c in ((row + 1, column), (row, column + 1)):
            if periodic or (r < rows and c < columns):
                found.add(frozenset((row * columns + column, r % rows * columns + c % columns)))
    return [tuple(bond) for bond in found if len(bond) == 2]


def spin_level(terms):
    """From (coefficient, letter, sites) to the lowest energy and the start's weight there."""

    def solve(problem):
        qubits, matrix = problem.qubits, 0
        for size, letter, sites in terms:
            factors = [PAULIS[letter] if q in sites else np.eye(2) for q in reversed(range(qubits))]
            matrix += size * reduce(sparse.kron, map(sparse.csr_array, factors))
        energies, modes = linalg.eigh(matrix.toarray().real)
        weights = np.abs(vector(problem.start.states[0], qubits) @ modes) ** 2
        return energies[0], weights[energies < energies[0] + 1e-7].sum()

    return solve


def hubbard_level(sites, pairs, u):
    one, two = hubbard_integrals(sites, pairs, u)
    return lambda problem: fci_level(problem, u * sites / 4, one - u / 2 * np.eye(sites), two)


def problems(folder):
    """(name, source, options, a function from the problem to its reference)."""
    for name, (geometry, active, lengths) in MOLECULES.items():
        for length in lengths:
            atoms = geometry(length)
            lines = [f"{symbol} {x:.10f} {y:.10f} {z:.10f}" for symbol, x, y, z in atoms]
            path = folder / f"{name} {length}.xyz"
            path.write_text("\n".join([str(len(atoms)), "", *lines, ""]))
            options = {"active": active} if active else {}
            yield f"{name} at {length} Å", path, options, integrals_level
    for model, table in (("hubbard", HUBBARD), ("heisenberg", HEISENBERG), ("ising", ISING)):
        for rows, columns, periodic, a, b in table:
            sites, pairs = rows * columns, bonds(rows, columns, periodic)
            if model == "hubbard":
                values, reference = f"u={a},electrons={b}", hubbard_level(sites, pairs, a)
            elif model == "heisenberg":
                sizes = {"X": a / 4, "Y": a / 4, "Z": b / 4}
                terms = [(size, letter, pair) for letter, size in sizes.items() for pair in pairs]
                values, reference = f"j={a},jz={b}", spin_level(terms)
            else:
                terms = [(-a, "Z", pair) for pair in pairs]
                terms += [(-b, "X", (site,)) for site in range(sites)]
                values, reference = f"j={a},h={b}", spin_level(terms)
            text = f"{model}:sites={rows}x{columns},{values}" + ",periodic" * periodic
            yield text, text, {}, reference


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--starts", action="store_true", help="check the starts, and run nothing")
    parser.add_argument("--only", default="", metavar="TEXT", help="problems with this in the name")
    arguments = parser.parse_args()
    print("| problem | start | overlap | certified | holds | CPU s |\n|---|---|---|---|---|---|")
    overlaps, count, certified, misses = {True: [], False: []}, 0, 0, []
    with tempfile.TemporaryDirectory() as folder:
        for seed, (name, source, options, reference) in enumerate(problems(Path(folder))):
            if arguments.only not in name:
                continue
            began, count, verdict = time.process_time(), count + 1, "|"
            problem = load(source, **options)
            energy, overlap = reference(problem)
            overlaps[isinstance(source, Path)].append(overlap)
            if not arguments.starts:
                try:
                    result = braket_gse.estimate(problem, seed=seed)
                except braket_gse.InputError as error:
                    verdict = f"refused | {error}"
                else:
                    holds = bool(result.lower <= energy <= result.upper)
                    certified += result.certified
                    misses += [name] * (result.certified and not holds)
                    verdict = f"{result.certified} | {holds}"
            seconds, start = time.process_time() - began, problem.start.description
            print(f"| {name} | {start} | {overlap:.3f} | {verdict} | {seconds:.1f} |", flush=True)
    for kind, found in (("molecules", overlaps[True]), ("lattices", overlaps[False])):
        if found:
            least, median = min(found), np.median(found)
            print(f"{len(found)} {kind}: least overlap {least:.3f}, median {median:.3f}")
    kept = min(overlaps[True], default=1) >= LEAST_OVERLAP
    if not arguments.starts:
        allowed = int(binom.ppf(0.99, certified, FAILURE_RATE))
        print(f"Certified: {certified} of {count}. Of those, {len(misses)} miss: {misses}")
        kept = kept and certified >= LEAST_CERTIFIED * count and len(misses) <= allowed
    return 0 if kept else 1


if __name__ == "__main__":
    sys.exit(main())
