"""What a proven product formula costs, for choosing among Hamiltonians with the same levels."""

from __future__ import annotations

from braket_gse.evolution.bounds import error_bound
from braket_gse.evolution.error_budget import level_shift, step_for
from braket_gse.evolution.layers import split_layers
from braket_gse.problem.operators.masks import popcount
from braket_gse.problem.problem import Problem


def trotter_cost(problem: Problem, shift: float) -> float:
    """Pauli letters for each unit of time, at the longest second-order step proven to move no
    level by more than `shift`. Rotated orbitals can lengthen the step and yet add more terms.
    """
    terms = problem.hamiltonian
    bound = error_bound(split_layers(terms), 2, problem)
    step = step_for(lambda dt: level_shift(bound(dt), dt), shift, 1 / shift)
    return float(popcount(terms.x | terms.z).sum()) / step
