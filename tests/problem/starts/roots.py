"""The lowest root of any symmetry, from PySCF's dense FCI matrix, and a start's weight in it."""

import numpy as np
from pyscf.fci import cistring, direct_spin1, spin_op

from braket_gse.problem.starts.amplitudes import amplitudes


def fci_vector(problem):
    """The start in PySCF's order, for a problem mapped by Jordan–Wigner."""
    size = problem.qubits // 2
    counts = [count for _, count in problem.sector.counts]
    modes = [[q for q in range(2 * size) if mask >> q & 1] for mask, _ in problem.sector.counts]
    vector = np.zeros([cistring.num_strings(size, count) for count in counts], dtype=complex)
    states, values = amplitudes(problem.start.states[0], problem.qubits)
    for state, value in zip(states.tolist(), values, strict=True):
        up, down = ([mode for mode in own if state >> mode & 1] for own in modes)
        place = tuple(
            cistring.str2addr(size, len(filled), sum(1 << own.index(mode) for mode in filled))
            for own, filled in zip(modes, (up, down), strict=True)
        )
        vector[place] = value * (-1) ** sum(a > b for a in up for b in down)
    return vector


def spin_residual(problem, multiplicity):
    """‖(S² − S(S + 1))·start‖."""
    counts, vector = tuple(count for _, count in problem.sector.counts), fci_vector(problem).real
    image = spin_op.contract_ss(np.ascontiguousarray(vector), problem.qubits // 2, counts)
    return np.linalg.norm(image - (multiplicity**2 - 1) / 4 * vector)


def fci_level(problem, constant, one, two):
    """(energy, overlap) of the lowest level, or of the lowest of the problem's multiplicity."""
    counts, vector = tuple(count for _, count in problem.sector.counts), fci_vector(problem)
    places, matrix = direct_spin1.pspace(one, two, len(one), counts, np=vector.size)
    energies, modes = np.linalg.eigh(matrix)
    weights = np.abs(vector.ravel()[places] @ modes) ** 2
    roots = (root[np.argsort(places)].reshape(vector.shape) for root in modes.T)
    lowest = next(
        energy
        for energy, root in zip(energies, roots, strict=True)
        if problem.multiplicity is None
        or abs(spin_op.spin_square0(root, len(one), counts)[1] - problem.multiplicity) < 0.01
    )
    return lowest + constant, weights[np.abs(energies - lowest) < 1e-7].sum()


def integrals_level(problem):
    integrals = problem.integrals
    two = np.zeros((integrals.orbitals,) * 4)
    for indices, values in integrals.opposite_spin.orderings():
        two[tuple(indices)] = values
    return fci_level(problem, integrals.constant, integrals.one_body[0], two)
