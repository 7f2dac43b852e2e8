"""A run's two-qubit gates at any depth, from a few circuits that were compiled for it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from braket_gse.circuits.compiler import Compiler
from braket_gse.core.arrays import Floats

_SHORT, _QUICKLY_ROUTED = 4, 150
"""Steps, and the most CNOTs that they may have for each short circuit to be routed."""


class GateCounts(NamedTuple):
    """Two more steps add the same gates, so counts lie on one line for odd steps and one for even.

    Routing on a lattice can put a count between the compiled ones off by a few swaps.
    """

    steps: tuple[int, ...] = (0,)
    two_qubit_gates: tuple[int, ...] = (0,)

    @staticmethod
    def of(compiler: Compiler, longest: int) -> GateCounts:
        steps = sorted({n for n in (1, 2, 3, 4, longest - 1, longest) if 0 < n <= longest})
        return GateCounts(tuple(steps), tuple(compiler.size(n).two_qubit_gates for n in steps))

    @staticmethod
    def routed(lowered: Compiler, portable: Compiler, longest: int) -> GateCounts:
        """Routing takes time, so wide circuits are taken to grow by it as the longest does."""
        before = GateCounts.of(portable, longest)
        if portable.size(_SHORT).two_qubit_gates <= _QUICKLY_ROUTED or not before.steps:
            return GateCounts.of(lowered, longest)
        growth = lowered.size(longest).two_qubit_gates / max(before.two_qubit_gates[-1], 1)
        return GateCounts(before.steps, tuple(round(growth * n) for n in before.two_qubit_gates))

    def at(self, steps: ArrayLike) -> Floats:
        wanted, known = np.asarray(steps, dtype=np.int64), np.array(self.steps)
        gates = np.zeros(wanted.shape)
        for parity in set((known % 2).tolist()):
            line = known % 2 == parity
            depths, counts = known[line], np.array(self.two_qubit_gates)[line]
            on_line = np.interp(wanted, depths, counts)
            if len(depths) > 1:  # A run can go deeper than was planned.
                slope = (counts[-1] - counts[-2]) / (depths[-1] - depths[-2])
                on_line += slope * np.maximum(wanted - depths[-1], 0)
            gates = np.where((wanted % 2 == parity) & (wanted > 0), on_line, gates)
        return gates
