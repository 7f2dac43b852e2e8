"""Tr[ρ S^steps] for a product formula S and a start state ρ."""

from __future__ import annotations

import numpy as np

from braket_gse.arrays import Complexes, Ints
from braket_gse.circuits.formula import Formula
from braket_gse.errors import InputError
from braket_gse.problem.model import Problem
from braket_gse.samplers.fast.flips import flips_of
from braket_gse.samplers.fast.spectral import SpectralSignal
from braket_gse.samplers.fast.subspace import Subspace


class FormulaSignal:
    def __init__(self, formula: Formula, problem: Problem, *, max_seconds: float = 3600) -> None:
        self._formula, self._problem = formula, problem
        self._layers = [flips_of(layer) for layer in formula.layers]
        self._space = Subspace([flip for layer in self._layers for flip in layer], problem)
        self._engine: SpectralSignal | None = None

    def check(self, max_steps: int) -> None:
        if self._space.size > 5000:
            raise InputError("The problem is too big to simulate.")

    def seconds(self, max_steps: int) -> float:
        return 1e-9 * self._space.size**3

    def components(self, steps: Ints) -> Complexes:
        formula = self._formula
        if self._engine is None:
            basis = self._space.basis(5000)
            moves = [(flip, t) for layer, t in formula.stages() for flip in self._layers[layer]]
            real = formula.order > 1 and not any(flip.imaginary for flip, _ in moves)
            self._engine = SpectralSignal(moves, basis, self._space.vectors(basis), symmetric=real)
        steps = np.asarray(steps)
        return self._engine(steps) * np.exp(-1j * formula.constant * formula.dt * steps)

    def __call__(self, steps: Ints) -> Complexes:
        return np.array(self._problem.start.weights) @ self.components(steps)
