"""How the time and memory of `fast` grow with the Hubbard chain, at half filling and second order.

The first columns hold the matrix kernel to one step at a time. The last two leave it to choose
its engine, and time it from the Hamiltonian to 2,000 random step counts. Each size runs in a
process of its own, so that the peak memory is its own.
"""

import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from unittest import mock

import numpy as np

from braket_gse.core import machine
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem
from braket_gse.samplers.fast.signal import FormulaSignal

STEPS = {4: 102_400, 6: 51_200, 8: 20_480, 10: 2048, 12: 128}
REPEATS = 4
DT, HORIZON = 0.004, 20_000


def seconds_to_reach(signal, steps):
    began = time.perf_counter()
    signal(np.array([steps]))
    return time.perf_counter() - began


def row(sites):
    problem = load_problem(f"hubbard:sites={sites},u=4", ProblemOptions())
    hamiltonian, steps = problem.hamiltonian, STEPS[sites]
    formula = ProductFormula(problem.qubits, split_layers(hamiltonian), hamiltonian.constant, 2, DT)
    signal = FormulaSignal(formula, problem, engine="matrix")
    seconds_to_reach(signal, 0)
    one, every = [], []
    for repeat in range(REPEATS):
        with mock.patch.object(machine, "cores", return_value=1):
            one.append(seconds_to_reach(signal, (2 * repeat + 1) * steps) / steps)
        every.append(seconds_to_reach(signal, (2 * repeat + 2) * steps) / steps)
    del signal
    began = time.perf_counter()
    chosen = FormulaSignal(formula, problem)
    chosen.check(HORIZON)
    chosen(np.random.default_rng(0).integers(HORIZON, size=2000))
    whole = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    mebibytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
    return (
        f"| {sites} | {math.comb(sites, sites // 2) ** 2:,} | {mebibytes:.0f} "
        f"| {1e6 * min(one):,.1f} | {1e6 * min(every):,.1f} | {chosen.engine} | {whole:.2f} |"
    )


def main():
    cores = machine.cores()
    print(
        f"| sites | states | peak MiB | µs a step, 1 core | {cores} cores | engine chosen "
        f"| {HORIZON:,} steps, s |"
    )
    print("|---" * 7 + "|")
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for line in pool.map(row, STEPS):
            print(line, flush=True)


if __name__ == "__main__":
    main()
