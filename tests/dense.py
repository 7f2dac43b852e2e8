"""Dense references, built from Kronecker products and SciPy alone. Qubit q is bit q of an index."""

from functools import reduce

import numpy as np
from scipy.linalg import expm

from braket_gse.problem.operators.pauli import PauliSum, label, masks_of

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def pauli_matrix(letters):
    return reduce(np.kron, [PAULIS[letter] for letter in reversed(letters)]).astype(complex)


def dense(operator):
    total = operator.constant * np.eye(2**operator.qubits, dtype=complex)
    for x, z, coefficient in operator:
        total += coefficient * pauli_matrix(label(x, z, operator.qubits))
    return total


def dense_step(formula):
    """S(dt) from the textbook definitions, not from `ProductFormula.stages`."""
    layers = [dense(layer) for layer in formula.layers]
    identity = np.eye(2**formula.qubits, dtype=complex)

    def product(matrices, time):
        return reduce(lambda done, matrix: expm(-1j * time * matrix) @ done, matrices, identity)

    def second(time):
        return product(layers + layers[::-1], time / 2)

    if formula.order == 1:
        step = product(layers, formula.dt)
    elif formula.order == 2:
        step = second(formula.dt)
    else:
        share = 1 / (4 - 4 ** (1 / 3))
        outer = np.linalg.matrix_power(second(share * formula.dt), 2)
        step = outer @ second((1 - 4 * share) * formula.dt) @ outer
    return np.exp(-1j * formula.dt * formula.constant) * step


def random_hamiltonian(rng, qubits, terms):
    """Complex terms and a constant included."""
    strings = ["".join(rng.choice(list("IXYZ"), qubits)) for _ in range(terms)] + ["I" * qubits]
    return PauliSum.from_terms(qubits, [(*masks_of(s), rng.normal()) for s in strings])
