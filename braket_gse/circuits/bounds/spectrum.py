"""A proven range for the spectrum, from parts of the Hamiltonian. H is never diagonalised."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from braket_gse.circuits.bounds import subspace
from braket_gse.circuits.bounds.strings import joined
from braket_gse.problem.model import Problem
from braket_gse.problem.pauli import PauliSum

_ENTRIES = 2e8
_MOST_STATES = 1e6


def spectral_range(layers: Sequence[PauliSum], problem: Problem) -> tuple[float, float]:
    """Ends between which every level in the problem's sector lies, constant included."""
    constant = problem.hamiltonian.constant
    if not any(map(len, layers)):
        return constant, constant
    terms = joined(layers)
    lower, upper = -terms.one_norm, terms.one_norm
    if subspace.fits(terms.qubits, problem.sector, min(_MOST_STATES, _ENTRIES / len(terms))):
        states = subspace.basis(terms.qubits, problem.sector)
        centres, radii = np.zeros(len(states)), np.zeros(len(states))
        for flip, amplitudes in subspace.flip_amplitudes(terms, states):
            if flip:
                radii += np.abs(amplitudes)
            else:
                centres += amplitudes.real
        lower, upper = float((centres - radii).min()), float((centres + radii).max())
    rounding = 1e-9 * terms.one_norm + 1e-15 * abs(constant)
    return constant + lower - rounding, constant + upper + rounding
