"""Product formulas: the one definition of S(dt) that circuits, bounds and simulators share."""

from __future__ import annotations

from dataclasses import dataclass

from braket_gse.problem.operators.pauli import PauliSum

ORDERS = (1, 2, 4)
_SUZUKI = 1 / (4 - 4 ** (1 / 3))


@dataclass(frozen=True, eq=False)
class ProductFormula:
    """S(dt) ≈ exp(−i·dt·H) for H = constant + Σ layers.

    The terms of a layer commute with each other. Terms that flip the same qubits and have the
    same parity of Y factors share a layer, so S conserves whatever H conserves in the
    computational basis, such as particle number.
    """

    qubits: int
    layers: tuple[PauliSum, ...]
    constant: float
    order: int
    dt: float

    def stages(self) -> list[tuple[int, float]]:
        """One step as (layer, time), first applied first, without the constant's phase."""
        return [(layer, share * self.dt) for layer, share in stages(len(self.layers), self.order)]


def stages(layers: int, order: int) -> list[tuple[int, float]]:
    """One step as (layer, share of dt), neighbours merged. Orders 2 and 4 are palindromes."""
    if order == 1:
        return [(layer, 1.0) for layer in range(layers)]
    shares = [1.0] if order == 2 else [_SUZUKI, _SUZUKI, 1 - 4 * _SUZUKI, _SUZUKI, _SUZUKI]
    merged: list[tuple[int, float]] = []
    for share in shares:
        for layer in [*range(layers), *reversed(range(layers))]:
            if merged and merged[-1][0] == layer:
                merged[-1] = (layer, merged[-1][1] + share / 2)
            else:
                merged.append((layer, share / 2))
    return merged
