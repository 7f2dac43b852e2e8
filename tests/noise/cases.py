"""Exact outcome means of compiled circuits, and Braket's density matrix as the reference."""

import numpy as np
from braket.circuits import Circuit
from braket.devices import LocalSimulator

from braket_gse.evolution.layers import split_layers
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.noise.spec import read_noise
from braket_gse.options.settings import Settings
from braket_gse.problem.load import load_problem
from braket_gse.samplers.noisy.density import DensitySimulator

HUBBARD = "hubbard:sites=2,u=4"
H2_ENERGY = -1.137270174661


def formula_and_start(source, *, order=2, dt=0.2):
    problem = load_problem(source, Settings())
    whole = problem.hamiltonian
    return ProductFormula(
        whole.qubits, split_layers(whole), whole.constant, order, dt
    ), problem.start


def outcome_chances(compiler, probe, noise=None):
    """Of −1, 0 and 1."""
    program = compiler.program(probe)
    chances = DensitySimulator(read_noise(noise)).probabilities(program)
    bits = [list(map(int, f"{k:0{len(program.measured)}b}")) for k in range(len(chances))]
    return np.bincount(compiler.outcomes(probe, np.array(bits)) + 1, chances, minlength=3)


def outcome_mean(compiler, probe, noise=None):
    return outcome_chances(compiler, probe, noise) @ [-1, 0, 1]


def braket_probabilities(noisy, measured):
    """The gates and channels of a circuit on braket_dm, with its qubits numbered from 0."""
    numbers = {qubit: k for k, qubit in enumerate(dict.fromkeys([*measured, *noisy.qubits]))}
    circuit = Circuit()
    for item in noisy.instructions:
        if item.operator.name not in ("Measure", "StartVerbatimBox", "EndVerbatimBox"):
            circuit.add_instruction(item.copy(target=[numbers[qubit] for qubit in item.target]))
    circuit.probability(list(range(len(measured))))
    return LocalSimulator("braket_dm").run(circuit, shots=0).result().values[0]
