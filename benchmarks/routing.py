"""Two-qubit gates after routing to Rigetti's lattice, beside Qiskit's routing of the same circuit.

    python benchmarks/routing.py [--device rigetti|DOCUMENT.json] [--steps 16] [NAME ...]

The circuit is a whole untapered Hadamard test at second order. Qiskit gets it unrolled, and the
couplers that work. Its count is the best of several seeds at optimisation level 3.
"""

import argparse
import time

from gates import PROBLEMS

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.lowering import Lowering
from braket_gse.circuits.size import size_of
from braket_gse.core.shots import Probe
from braket_gse.devices.catalog import offline_device
from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula

SEEDS = 3


def logical_program(name, steps):
    problem = PROBLEMS[name]()
    hamiltonian = problem.hamiltonian
    formula = ProductFormula(
        problem.qubits, split_layers(hamiltonian), hamiltonian.constant, 2, 0.1
    )
    return Compiler(formula, problem.start, taper=False).program(Probe(steps, 1.0))


def qiskit_count(program, device, seed):
    from qiskit import QuantumCircuit, transpile

    circuit = QuantumCircuit(program.qubits, len(program.measured))
    for gates, repeats in program.blocks:
        for name, qubits, angles in gates * repeats:
            getattr(circuit, {"cnot": "cx", "si": "sdg"}.get(name, name))(*angles, *qubits)
    circuit.measure(program.measured, circuit.clbits)
    working = [edge for edge in sorted(device.edges) if device.calibration.two_qubit[edge] < 0.1]
    nodes = sorted({qubit for edge in working for qubit in edge})
    edges = [[nodes.index(qubit) for qubit in edge] for edge in working]
    routed = transpile(
        circuit,
        coupling_map=edges + [edge[::-1] for edge in edges],
        basis_gates=["cz", "rz", "sx", "x"],
        optimization_level=3,
        seed_transpiler=seed,
    )
    return routed.count_ops()["cz"]


def row(name, device, steps):
    program = logical_program(name, steps)
    began = time.process_time()
    ours = size_of(Lowering(device, program).lower(program)).two_qubit_gates
    between = time.process_time()
    theirs = min(qiskit_count(program, device, seed) for seed in range(SEEDS))
    seconds = between - began, (time.process_time() - between) / SEEDS
    counts = size_of(program).two_qubit_gates, ours, theirs
    return [name, *counts, f"{ours / theirs:.2f}", *(f"{value:.1f}" for value in seconds)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["H2", "LiH", "Hubbard-4", "Hubbard-8"])
    parser.add_argument("--device", default="rigetti")
    parser.add_argument("--steps", type=int, default=16)
    arguments = parser.parse_args()
    device = offline_device(arguments.device)
    heads = ["problem", "unrouted", "ours", "Qiskit", "ratio", "our CPU s", "Qiskit CPU s"]
    print(*(f"{head:>13}" for head in heads))
    for name in arguments.names:
        print(*(f"{cell:>13}" for cell in row(name, device, arguments.steps)), flush=True)


if __name__ == "__main__":
    main()
