"""A compiler whose circuits are mitigated. Without noise, every outcome keeps its mean."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.mitigation.parities import with_parities
from braket_gse.circuits.mitigation.twirl import added_gates, twirled
from braket_gse.circuits.program import Program, Programs, Size
from braket_gse.circuits.states.prepare import Recipe
from braket_gse.core.arrays import Ints
from braket_gse.core.seeds import Stream, generator
from braket_gse.core.shots import Probe
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.starts.states import Start


class MitigatedCompiler(Compiler):
    """`readout` adds variants that flip the ancilla. `twirl` gives each depth one random frame.

    The circuits of one depth share their twirl, so that a calibration circuit is its signal
    circuit's twin, and no task is added. `symmetry` counts a shot that breaks a parity as 0.
    """

    def __init__(
        self,
        formula: ProductFormula,
        start: Start,
        mitigations: Collection[str],
        seed: int,
        **options: Any,
    ) -> None:
        super().__init__(formula, start, **options)
        self._seed = seed
        self._twirl = "twirl" in mitigations
        # The control-free circuit measures the whole system already.
        self._symmetry = "symmetry" in mitigations and not options.get("control_free")
        self._components = len(self.variant_weights)
        if "readout" in mitigations:
            self.variant_weights = np.tile(self.variant_weights / 2, 2)

    def program(self, probe: Probe) -> Program:
        flipped, component = divmod(probe.variant, self._components)
        phase = probe.phase + math.pi * flipped
        program = super().program(probe._replace(phase=phase, variant=component))
        if not self._twirl:
            return program
        random = generator(self._seed, Stream.TWIRL, int(probe.steps), component)
        return twirled(program, self._natives, random)

    def outcomes(self, probe: Probe, bits: Ints) -> Ints:
        outcomes = super().outcomes(probe, bits)
        if self._symmetry:
            outcomes = np.where(np.asarray(bits)[:, 1:].any(axis=1), 0, outcomes)
        return -outcomes if probe.variant >= self._components else outcomes

    def size(self, steps: int) -> Size:
        size = super().size(steps)
        if not self._twirl:
            return size
        added = added_gates(size.two_qubit_gates, size.qubits, self._natives)
        depth = size.depth + round(added * size.depth / max(size.gates, 1))
        return replace(size, gates=size.gates + added, depth=depth)

    @property
    def _natives(self) -> frozenset[str]:
        return self._device.native_gates if self._device else frozenset()

    def _logical(self, formula: ProductFormula, states: Sequence[Recipe]) -> Programs:
        programs = super()._logical(formula, states)
        return (lambda probe: with_parities(programs(probe))) if self._symmetry else programs
