"""Phase estimation, as one round of the ancilla for each bit, the lowest bit first.

A round is a Hadamard test whose phase is turned by the bits before it. Those turns are the inverse
Fourier transform: controlled by a register in the textbook form, and by earlier measurements in
the one-ancilla form.

The ancilla only picks the direction of time. For an even power that differs from plain control by
a power of S, which no reading can see. An odd power also leaves half a step behind, but it can
only be the last.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.program import ANCILLA, IF_ONE, MEASURE, Block, Program, Programs, Size
from braket_gse.circuits.protocols.hadamard import HadamardTest
from braket_gse.circuits.protocols.resynthesis import ResynthesisedTest
from braket_gse.circuits.states.prepare import Recipe
from braket_gse.core.arrays import Ints
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Probe
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.starts.states import Start

_SHORTEST_LINE = len("cz $1, $2;\n")


class PhaseEstimationCompiler(Compiler):
    """Circuits whose outcome k estimates 2^bits·(−E·steps·dt/2π mod 1).

    `size(steps)`, and `program` for a probe of another kind, are about the shortest circuit on
    `bits` bits that has `steps` in all.
    """

    def __init__(
        self,
        formula: ProductFormula,
        start: Start,
        *,
        bits: int,
        one_ancilla: bool = False,
        **options: Any,
    ) -> None:
        if options.get("control_free"):
            raise InputError("Phase estimation needs controlled circuits. Drop --control-free.")
        super().__init__(formula, start, **options)
        self._bits, self._one_ancilla = bits, one_ancilla
        device = self._device
        if one_ancilla and device and not {MEASURE, IF_ONE} <= device.native_gates:
            raise InputError(
                f"--one-ancilla measures in mid-circuit and acts on the result, which "
                f"{device.name} does not offer. Leave it out, or use local or an IQM device."
            )
        # A device returns no measurement from mid-circuit, so there each bit needs a qubit.
        self._register = not one_ancilla or device is not None

    def program(self, probe: Probe) -> Program:
        return self._programs(probe)

    def outcomes(self, probe: Probe, bits: Ints) -> Ints:
        if probe.kind != Kind.QPE:
            raise ValueError(f"{probe} is not phase estimation")
        return np.asarray(bits, dtype=np.int64) @ (1 << np.arange(int(probe.phase)))

    def _count(self, steps: int) -> Size:
        steps = self._base(steps) * (2**self._bits - 1)
        size = self._forecast(steps) if self._far_too_long(steps) else super()._count(steps)
        if not size.estimated:
            return size
        turns = self._bits * (self._bits - 1)
        return replace(
            size,
            qubits=size.qubits + self._register * (self._bits - 1),
            gates=size.gates + 2 * turns,
            two_qubit_gates=size.two_qubit_gates + turns * (not self._one_ancilla),
        )

    def _far_too_long(self, steps: int) -> bool:
        """For the device, by the gates before routing, which is slow with so many rounds."""
        device = self._device
        if device is None or device.edges is None or self._resynthesis:
            return False
        most = device.max_gates or (device.max_program_bytes or math.inf) / _SHORTEST_LINE
        return self._unplaced.size(steps).two_qubit_gates > most

    @cached_property
    def _unplaced(self) -> PhaseEstimationCompiler:
        options = {"one_ancilla": self._one_ancilla, "taper": self._taper}
        return PhaseEstimationCompiler(self._formula, self._start, bits=self._bits, **options)

    def _base(self, steps: int) -> int:
        return max(1, -(-int(steps) // (2**self._bits - 1)))

    @cached_property
    def _portable(self) -> list[Programs]:
        """Tapered wherever that is possible, because the register needs the qubits."""
        if self._tapering is None:
            return [self._logical(self._formula, self._states)]
        return [self._logical(self._tapering.formula(), self._tapering.states())]

    def _slow_to_lower(self, steps: int) -> bool:
        """Rounds share their lowered blocks, so only `_far_too_long` calls for a forecast."""
        return False

    def _logical(self, formula: ProductFormula, states: Sequence[Recipe]) -> Programs:
        compiled = self._resynthesis and formula.qubits > 0
        test = ResynthesisedTest(formula, states) if compiled else HadamardTest(formula, states)

        def program(probe: Probe) -> Program:
            base, bits = self._base(probe.steps), self._bits
            if probe.kind == Kind.QPE:
                base, bits = int(probe.steps), int(probe.phase)
            return self._assemble(test, formula.qubits + 1, base, bits, probe.variant)

        return program

    def _lowered(self, programs: Programs) -> Programs:
        if not self._one_ancilla or self._device is None:
            return super()._lowered(programs)

        from braket_gse.circuits.lowering.feed_forward import FeedForwardLowering

        lowering = FeedForwardLowering(self._device, programs(Probe(8, self._bits, Kind.QPE)))
        return lambda probe: lowering.lower(programs(probe))

    def _assemble(
        self, test: HadamardTest | ResynthesisedTest, width: int, base: int, bits: int, variant: int
    ) -> Program:
        """Every round runs on the same qubits, so its steps are compiled and routed once."""
        register = tuple(range(width, width + bits - 1)) if self._register else ()
        blocks = [test.start(variant)]
        for bit in range(bits):
            if bit:
                blocks += self._between_rounds(bit, register)
            more, last = test.round(base << (bits - 1 - bit), last=bit == bits - 1)
            blocks += more
        measured = (*(register or (ANCILLA,) * (bits - 1)), last)
        return Program(width + len(register), tuple(b for b in blocks if b.gates), measured)

    def _between_rounds(self, bit: int, register: tuple[int, ...]) -> list[Block]:
        """Keep the last bit, and turn the ancilla about X by what the bits so far say.

        The round's opening H makes that a phase. Half a turn more for the last bit is the reset.
        """
        turns = [math.pi / 2 ** (bit - earlier) for earlier in range(bit)]
        turns[-1] -= math.pi
        keep = [Gate("cnot", (ANCILLA, register[bit - 1]))] if register else []
        if self._one_ancilla:
            fed = (Gate(IF_ONE, (ANCILLA,), (turn, 0.0, key)) for key, turn in enumerate(turns))
            return [Block(tuple(keep)), Block((Gate(MEASURE, (ANCILLA,), (bit - 1,)), *fed))]
        # A controlled rz, but for a phase on the register, which is only measured from here on.
        gates = [*keep, Gate("h", (ANCILLA,)), Gate("rz", (ANCILLA,), (sum(turns) / 2,))]
        for control, turn in reversed(list(zip(register, turns, strict=False))):
            flip = Gate("cnot", (control, ANCILLA))
            gates += [flip, Gate("rz", (ANCILLA,), (-turn / 2,)), flip]
        return [Block((*gates, Gate("h", (ANCILLA,))))]
