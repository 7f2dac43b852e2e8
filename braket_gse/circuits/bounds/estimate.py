"""An unproven estimate of how far a product formula moves the ground level."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from braket_gse.circuits.bounds.error import error_bound
from braket_gse.problem.model import Problem
from braket_gse.problem.pauli import PauliSum


def error_estimate(
    layers: Sequence[PauliSum], order: int, problem: Problem
) -> Callable[[float], float]:
    """dt ↦ the expected size of the ground level's shift, in the Hamiltonian's unit."""
    bound = error_bound(layers, order, problem)
    return lambda dt: bound(dt) / abs(dt) if dt else 0.0
