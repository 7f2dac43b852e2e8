"""One step of a product formula as rotations by flips: groups of terms with the same X mask."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.exact.flips import Moves, flips_of, inverse


@dataclass(frozen=True)
class Cycle:
    """S = W⁻¹ T W, where T is the step cut at another place so that its half steps merge."""

    entry: Moves
    """W."""
    step: Moves
    """T."""


class Step:
    def __init__(self, formula: ProductFormula) -> None:
        self._layers = flips_of(formula.layers)
        self._stages = formula.stages()
        self.dt = formula.dt
        self.flips = [flip for layer in self._layers for flip in layer]
        self.moves = self._moves(self._stages)
        self.largest_phase = sum(abs(time) * flip.norm for flip, time in self.moves)
        """A bound on the eigenphases of S, without the constant's."""
        palindrome = self._stages == self._stages[::-1]
        self.symmetric = palindrome and not any(flip.imaginary for flip in self.flips)
        """Whether S equals its transpose."""

    def cycle(self, *, from_diagonal: bool) -> Cycle:
        """Cut before the last stage, or before the last diagonal, which ends a sweep anyway."""
        cuts = [
            place
            for place, (layer, _) in enumerate(self._stages)
            if from_diagonal and any(not flip.x for flip in self._layers[layer])
        ]
        cut = cuts[-1] if cuts else len(self._stages) - 1
        head, tail = self._stages[:cut], self._stages[cut:]
        entry = inverse(self._moves(tail))
        if head and head[0][0] == tail[-1][0]:
            layer, time = tail.pop()
            head[0] = layer, head[0][1] + time
        return Cycle(entry, self._moves(tail + head))

    def _moves(self, stages: Sequence[tuple[int, float]]) -> Moves:
        return [(flip, time) for layer, time in stages for flip in self._layers[layer]]
