"""The energy of a start state, without touching the spectrum."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Complexes, Floats
from braket_gse.core.errors import InputError
from braket_gse.core.gf2 import to_words
from braket_gse.problem.exact.flips import locate
from braket_gse.problem.fermions.majorana import Majoranas
from braket_gse.problem.operators.gates import gate_matrix
from braket_gse.problem.operators.masks import POWERS_OF_I, popcount, runs, to_bits
from braket_gse.problem.operators.pauli import PauliSum, to_masks
from braket_gse.problem.problem import Problem
from braket_gse.problem.starts.amplitudes import amplitudes
from braket_gse.problem.starts.states import Prepared, PureState, Slater, Superposition

_WORK = 2**30
_BATCH_CELLS = 2**22


def start_energy(problem: Problem) -> float | None:
    """Tr[ρH], or None if the start is a circuit too large to simulate."""
    total = problem.hamiltonian.constant
    for weight, state in zip(problem.start.weights, problem.start.states, strict=True):
        energy = _expectation(problem.hamiltonian, state)
        if energy is None:
            return None
        total += weight * energy
    return total


def _expectation(operator: PauliSum, state: PureState) -> float | None:
    if isinstance(state, Superposition):
        return _in_superposition(operator, state)
    if isinstance(state, Slater):
        return _in_determinant(operator, state)
    if isinstance(state, Prepared) and all(len(gate.qubits) == 1 for gate in state.gates):
        return _in_product(operator, state)
    return _in_circuit(operator, state)


def _in_superposition(operator: PauliSum, state: Superposition) -> float:
    flips = to_words(sorted({a ^ b for a in state.states for b in state.states}), operator.qubits)
    operator = operator.select(np.isin(operator.x[:, 0], flips[:, 0]))
    order, starts = runs(operator.x)
    groups = dict(
        zip(to_masks(operator.x[order[starts]]), np.split(order, starts)[1:], strict=True)
    )
    weights = operator.coefficients * POWERS_OF_I[popcount(operator.x & operator.z) & 3]
    pairs = list(zip(state.states, state.amplitudes, strict=True))
    total = 0j
    for ket, amplitude in pairs:
        words = to_words([ket], operator.qubits)
        for bra, partner in pairs:
            if (rows := groups.get(bra ^ ket)) is not None:
                signs = 1 - 2 * (popcount(operator.z[rows] & words) & 1)
                total += partner.conjugate() * amplitude * (weights[rows] @ signs)
    return float(total.real)


def _in_determinant(operator: PauliSum, state: Slater) -> float:
    """Wick's theorem: a product of Majorana operators has the Pfaffian of its pairs as its mean."""
    density = state.orbitals.conj() @ state.orbitals.T
    centred = 2 * density.real - np.eye(len(density))
    # ⟨γ_a γ_b⟩ = i · pairs[a, b] for a ≠ b.
    pairs = np.kron(2 * density.imag, np.eye(2)) + np.kron(centred, [[0, -1], [1, 0]])
    majoranas = Majoranas(state.encoding)
    total, step = 0.0, _BATCH_CELLS // len(pairs)
    for first in range(0, len(operator), step):
        rows = slice(first, first + step)
        factors = majoranas.factors(operator.x[rows], operator.z[rows])
        degrees = np.count_nonzero(factors, axis=1)
        for degree in np.unique(degrees[degrees % 2 == 0]).tolist():
            chosen = np.flatnonzero(degrees == degree)
            for part in np.array_split(chosen, -(-len(chosen) * degree**2 // _BATCH_CELLS)):
                indices = (np.flatnonzero(factors[part]) % len(pairs)).reshape(-1, degree)
                signs = 1 - ((degree // 2 - majoranas.product(indices)[2]) & 2)
                means = _pfaffians(pairs[indices[:, :, None], indices[:, None, :]])
                total += float(operator.coefficients[rows][part] @ (signs * means))
    return total


def _pfaffians(matrices: Floats) -> Floats:
    """Eliminate two rows and columns at a time, with pivoting, down to a closed form."""
    result = np.ones(len(matrices))
    each = np.arange(len(matrices))
    m = matrices
    while m.shape[1] > 4:
        pivots = 1 + np.abs(m[:, 0, 1:]).argmax(axis=1)
        for view in (m, m.swapaxes(1, 2)):
            view[each, 1], view[each, pivots] = view[each, pivots], view[each, 1]
        corner = m[:, 0, 1]
        result *= np.where(pivots == 1, corner, -corner)
        ratios = m[:, 0, 2:] / np.where(corner == 0, 1, corner)[:, None]
        update = m[:, 1, 2:, None] * ratios[:, None, :]
        m = m[:, 2:, 2:] + update - update.swapaxes(1, 2)
    if m.shape[1] == 2:
        return result * m[:, 0, 1]
    return result * (m[:, 0, 1] * m[:, 2, 3] - m[:, 0, 2] * m[:, 1, 3] + m[:, 0, 3] * m[:, 1, 2])


def _in_product(operator: PauliSum, state: Prepared) -> float:
    vectors: Complexes = np.tile([1 + 0j, 0j], (operator.qubits, 1))
    for gate in state.gates:
        vectors[gate.qubits[0]] = gate_matrix(gate) @ vectors[gate.qubits[0]]
    x, z = to_bits(operator.x, operator.qubits), to_bits(operator.z, operator.qubits)
    means = operator.coefficients.copy()
    for qubit, (zero, one) in enumerate(vectors):
        cross = 2 * zero.conjugate() * one
        bloch = np.array([1, cross.real, abs(zero) ** 2 - abs(one) ** 2, cross.imag])
        means *= bloch[x[:, qubit] + 2 * z[:, qubit]]
    return float(means.sum())


def _in_circuit(operator: PauliSum, state: PureState) -> float | None:
    try:
        states, values = amplitudes(state, operator.qubits)
    except InputError:
        return None
    if len(states) * len(operator) > _WORK:
        return None
    weights = operator.coefficients * POWERS_OF_I[popcount(operator.x & operator.z) & 3]
    order, starts = runs(operator.x)
    total = 0j
    for rows in np.split(order, starts)[1:]:
        places, found = locate(states, states ^ operator.x[rows[0], 0])
        kets, products = states[found], values[places[found]].conj() * values[found]
        for row in rows:
            signs = 1.0 - 2 * (np.bitwise_count(kets & operator.z[row, 0]) & 1)
            total += weights[row] * (signs @ products)
    return float(total.real)
