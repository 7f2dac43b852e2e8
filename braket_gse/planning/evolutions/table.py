"""The evolutions by name. A new one is a module with an `EvolutionFamily`, and a line here."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from braket_gse.planning.evolutions.base import EvolutionFamily
from braket_gse.planning.evolutions.ideal import IdealEvolutions
from braket_gse.planning.evolutions.product_formula import ProductFormulas
from braket_gse.problem.problem import Problem
from braket_gse.problem.spectrum import Spectrum

EVOLUTIONS: dict[str, Callable[[Any], EvolutionFamily]] = {
    "trotter": ProductFormulas,
    "ideal": IdealEvolutions,
}


def default_family(problem: Problem | Spectrum) -> EvolutionFamily:
    """The product formulas of a Hamiltonian, or the exact evolution of given levels."""
    return EVOLUTIONS["ideal" if isinstance(problem, Spectrum) else "trotter"](problem)
