"""From a product formula and a start state to the circuit of each probe."""

from __future__ import annotations

import numpy as np

from braket_gse.arrays import Floats, Ints
from braket_gse.circuits.formula import Formula
from braket_gse.circuits.hadamard import HadamardTest
from braket_gse.circuits.prepare import recipe
from braket_gse.circuits.program import Program, Size
from braket_gse.circuits.size import size_of
from braket_gse.devices.model import Device
from braket_gse.problem.states import Start
from braket_gse.shots import Probe


class Compiler:
    def __init__(
        self,
        formula: Formula,
        start: Start,
        *,
        taper: bool = True,
        resynthesis: bool = False,
        device: Device | None = None,
    ) -> None:
        self.variant_weights: Floats = np.array(start.weights, dtype=np.float64)
        self.notes: tuple[str, ...] = ()
        self.gain = 1.0
        self._test = HadamardTest(formula, [recipe(state) for state in start.states])

    def program(self, probe: Probe) -> Program:
        return self._test.program(probe)

    def outcomes(self, probe: Probe, bits: Ints) -> Ints:
        return 1 - 2 * np.asarray(bits, dtype=np.int64)[:, 0]

    def size(self, steps: int) -> Size:
        return size_of(self.program(Probe(steps, 1.0)))
