"""The proven step and the estimated shift beside the truth, which is computed by brute force.

    python benchmarks/trotter.py steps|estimates|large [NAME ...]

steps      the longest dt with ‖S − exp(−i·dt·H)‖/dt ≤ 0.001, by the bound and in truth
estimates  the estimated shift of the ground level over the true one, where the estimate is 0.0005
large      the proven step and its CPU time, where the truth is out of reach
"""

import argparse
import tempfile
import time
from dataclasses import replace
from functools import reduce
from itertools import product
from pathlib import Path

import numpy as np
from gates import PROBLEMS
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import brentq

from braket_gse.evolution.bounds import error_bound, error_estimate, spectral_range
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ORDERS, stages
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from braket_gse.problem.operators.pauli import label
from braket_gse.problem.starts.amplitudes import amplitudes

SHIFT = 1e-3
PAULIS = {"I": np.eye(2), "X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}
MOLECULES = {
    "H2-stretched": "H 0 0 0; H 0 0 2",
    "H6": "; ".join(f"H 0 0 {k}" for k in range(6)),
    "H8": "; ".join(f"H 0 0 {k}" for k in range(8)),
    "H16": "; ".join(f"H 0 0 {k}" for k in range(16)),
    "H28": "; ".join(f"H 0 0 {k}" for k in range(28)),
    "H2O": "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587",
}
DEFAULTS = {
    "steps": "H2 Hubbard-4 LiH",
    "estimates": "H2 H2-stretched H4 H6 LiH H2O hubbard:sites=4,u=1 Hubbard-4 hubbard:sites=4,u=10 "
    "hubbard:sites=6,u=4 ising:sites=8 heisenberg:sites=8",
    "large": "H2O H8 H16 H28 Hubbard-8 hubbard:sites=50,u=4",
}


def load(name):
    if name in MOLECULES:
        atoms = MOLECULES[name].split("; ")
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "molecule.xyz"
            path.write_text("\n".join([str(len(atoms)), name, *atoms, ""]))
            return load_problem(str(path), ProblemOptions())
    return PROBLEMS[name]() if name in PROBLEMS else load_problem(name, ProblemOptions())


def matrix_of(layer):
    def string(x, z):
        factors = (sparse.csr_array(PAULIS[p]) for p in label(x, z, layer.qubits)[::-1])
        return reduce(lambda a, b: sparse.kron(a, b, format="csr"), factors)

    return sum(value * string(x, z) for x, z, value in layer)


class Truth:
    """The layers as matrices in each sector of the electron counts (Jordan–Wigner only)."""

    def __init__(self, problem, layers):
        self.matrices = [matrix_of(layer) for layer in layers]
        counts = problem.sector.counts if problem.sector else ()
        self.masks = [mask for mask, _ in counts]
        self.own = tuple(count for _, count in counts)
        self.sectors = list(product(*(range(mask.bit_count() + 1) for mask in self.masks)))

    def states(self, counts):
        states = np.arange(self.matrices[0].shape[0])
        for mask, count in zip(self.masks, counts, strict=True):
            states = states[np.bitwise_count(states & mask) == count]
        return states

    def evolutions(self, counts, order, dt):
        """H and S(dt). Each layer's exponential is its Taylor series, to the last bit."""
        states = self.states(counts)
        layers = [matrix[states][:, states] for matrix in self.matrices]
        step, factors = np.eye(len(states), dtype=complex), {}
        for layer, share in stages(len(layers), order):
            if (layer, share) not in factors:
                factors[layer, share] = exponential(-1j * share * dt * layers[layer])
            step = factors[layer, share] @ step
        return sum(layers).toarray(), step

    def error(self, counts, order, dt):
        hamiltonian, step = self.evolutions(counts, order, dt)
        return np.linalg.norm(step - expm(-1j * dt * hamiltonian), 2)


def exponential(matrix):
    if abs(matrix).sum(axis=1).max() > 1:
        half = exponential(matrix / 2)
        return half @ half
    total = term = sparse.eye_array(matrix.shape[0], format="csr")
    for power in range(1, 20):
        term = term @ matrix / power
        total = total + term
        if abs(term).max() < 1e-18:
            break
    return total


def step_where(shift_at, target, near=None):
    low, high = (near / 2, near * 2.5) if near else (1e-9, 3.0)
    excess = lambda log: np.log(shift_at(np.exp(log)) / target)  # noqa: E731
    if excess(np.log(high)) < 0:
        return high
    return float(np.exp(brentq(excess, np.log(low), np.log(high), xtol=2e-3)))


def proven_step(layers, order, problem):
    bound = error_bound(layers, order, problem)
    return step_where(lambda dt: bound(dt) / dt, SHIFT)


def steps(problem, layers):
    truth = Truth(problem, layers)
    for order in ORDERS:
        row = [f"order {order}"]
        for sectors, sector in (([truth.own], problem.sector), (truth.sectors, None)):
            proven = proven_step(layers, order, replace(problem, sector=sector))
            if sector is not None:
                near = proven
            worst = max(sectors, key=lambda counts: truth.error(counts, order, near))
            true = step_where(lambda dt: truth.error(worst, order, dt) / dt, SHIFT, near)  # noqa: B023
            place = "sector" if sector else "whole"
            row.append(f"{place}: proven {proven:.3g} true {true:.3g} ratio {true / proven:.2f}")
        yield row


def estimates(problem, layers):
    truth = Truth(problem, layers)
    support, values = amplitudes(problem.start.states[0], problem.qubits)
    places = np.searchsorted(truth.states(truth.own), support)
    lower, upper = spectral_range(layers, problem)
    row = []
    for order in ORDERS:
        estimate = error_estimate(layers, order, problem)
        dt = min(step_where(estimate, SHIFT / 2), np.pi / (upper - lower))
        hamiltonian, step = truth.evolutions(truth.own, order, dt)
        levels, states = np.linalg.eigh(hamiltonian)
        ground = np.flatnonzero(np.abs(values.conj() @ states[places]) > 1e-3)[0]
        phases, vectors = np.linalg.eig(step * np.exp(1j * dt * levels[ground]))
        shift = np.angle(phases[np.abs(states[:, ground].conj() @ vectors).argmax()]) / dt
        row.append(f"order {order}: dt {dt:.3g} ratio {estimate(dt) / abs(shift):.1f}")
    yield [*row, f"range / true range {(upper - lower) / np.ptp(levels):.2f}"]


def large(problem, layers):
    began = time.process_time()
    row = [f"{problem.qubits} qubits, {len(problem.hamiltonian)} terms"]
    row += [f"order {order}: dt {proven_step(layers, order, problem):.2g}" for order in ORDERS]
    lower, upper = spectral_range(layers, problem)
    row.append(f"range / 1-norm {(upper - lower) / 2 / problem.hamiltonian.one_norm:.2f}")
    yield [*row, f"{time.process_time() - began:.1f} s"]


def main():
    tables = {"steps": steps, "estimates": estimates, "large": large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("names", nargs="*")
    arguments = parser.parse_args()
    for name in arguments.names or DEFAULTS[arguments.table].split():
        problem = load(name)
        for row in tables[arguments.table](problem, split_layers(problem.hamiltonian)):
            print(name, *row, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
