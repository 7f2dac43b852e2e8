"""Build and export a circuit of 100,000 gates, beside adding them one by one to a Braket Circuit.

    python benchmarks/building.py

Our times include compiling the step. Each figure is the least CPU time of three runs.
"""

import subprocess
import sys
import time

from braket.circuits import Circuit

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.export import to_braket, to_qasm
from braket_gse.core.shots import Probe
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.load import load_problem

GATES = 100_000


def compile_program(problem):
    hamiltonian = problem.hamiltonian
    formula = ProductFormula(
        problem.qubits, split_layers(hamiltonian), hamiltonian.constant, 2, 0.1
    )
    compiler = Compiler(formula, problem.start)
    gates_a_step = (compiler.size(6).gates - compiler.size(4).gates) // 2
    return compiler.program(Probe(GATES // gates_a_step, 0.0))


def one_by_one(program):
    circuit = Circuit()
    for gates, repeats in program.blocks:
        for name, qubits, angles in gates * repeats:
            getattr(circuit, name)(*qubits, *angles)
    return circuit


WAYS = {"one_by_one": one_by_one, "to_braket": to_braket, "to_qasm": to_qasm}


def measure(way):
    problem = load_problem("hubbard:sites=8,u=4", ProblemOptions())
    begun = time.process_time()
    program = compile_program(problem)
    if way == "one_by_one":
        begun = time.process_time()
    WAYS[way](program)
    return time.process_time() - begun


def main():
    seconds = {}
    for way in WAYS:
        # A process each, so that no run finds the step in a cache.
        runs = (subprocess.check_output([sys.executable, __file__, way]) for _ in range(3))
        seconds[way] = min(map(float, runs))
        print(f"{way:>10} {seconds[way]:7.3f} s {seconds['one_by_one'] / seconds[way]:6.1f}×")


if __name__ == "__main__":
    print(measure(sys.argv[1])) if sys.argv[1:] else main()
