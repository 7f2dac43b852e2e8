"""From a product formula and a start state to the circuit of each probe."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple
from functools import cache, cached_property

import numpy as np

from braket_gse.circuits.program import Program, Programs, Size
from braket_gse.circuits.protocols.control_free import (
    GAIN,
    ControlFreeTest,
    control_free_outcomes,
    find_reference,
)
from braket_gse.circuits.protocols.hadamard import HadamardTest
from braket_gse.circuits.protocols.resynthesis import MOST_QUBITS, ResynthesisedTest
from braket_gse.circuits.size import forecast_size, quick_to_compile, size_of
from braket_gse.circuits.states.prepare import Recipe, recipe
from braket_gse.circuits.synthesis.regroup import split_conserved
from braket_gse.circuits.taper import Tapering
from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.errors import InputError
from braket_gse.core.shots import Kind, Probe
from braket_gse.devices.model import Device
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.operators.pauli import label
from braket_gse.problem.starts.states import Start

_TYPICAL_STEPS = 41
_GENERIC_PHASE = 1.0


class Compiler:
    """Circuits whose outcomes have mean gain · Re(exp(−i·phase) Tr[ρ S^steps]).

    Nothing is compiled until it is asked for. Which gates a circuit has depends on neither dt nor
    the phase, only their angles do.
    """

    def __init__(
        self,
        formula: ProductFormula,
        start: Start,
        *,
        taper: bool = True,
        resynthesis: bool = False,
        control_free: bool = False,
        device: Device | None = None,
    ) -> None:
        self.variant_weights: Floats = np.array(start.weights, dtype=np.float64)
        self.gain = GAIN if control_free else 1.0
        self.notes: tuple[str, ...] = ()
        self._formula, self._start, self._device = split_conserved(formula), start, device
        self._taper, self._resynthesis = taper, resynthesis
        self._reference: int | None = None
        self._size = cache(self._count)
        if resynthesis and control_free:
            raise InputError(
                "--resynthesize and --control-free exclude each other. Keep --resynthesize: its "
                "circuits are shorter and need fewer shots."
            )
        if control_free:
            self._reference = find_reference(formula, start.states)
            bits = label(self._reference, 0, formula.qubits).replace("I", "0").replace("X", "1")
            self.notes = (f"Control-free circuits, with the reference eigenstate {bits}.",)
        if resynthesis:
            self._check_width()
            self.notes = (
                "The evolution was compiled classically (resynthesis): its matrix was diagonalised "
                "to build circuits of constant depth. The run tests the device and the method, "
                "and shows no quantum advantage.",
            )

    def program(self, probe: Probe) -> Program:
        if probe.steps < 0 or probe.kind == Kind.QPE:
            raise ValueError(f"{probe} is not a Hadamard test of zero or more steps")
        return self._programs(probe._replace(steps=int(probe.steps)))

    def outcomes(self, probe: Probe, bits: Ints) -> Ints:
        """One outcome for each row of bits, whose columns are the program's `measured`."""
        bits = np.asarray(bits, dtype=np.int64)
        return 1 - 2 * bits[:, 0] if self._reference is None else control_free_outcomes(bits)

    def size(self, steps: int) -> Size:
        """The largest over variants and phases. A forecast where compiling would take long."""
        return self._size(steps)

    def _count(self, steps: int) -> Size:
        if not self._resynthesis and not quick_to_compile(self._formula, self._start):
            return self._forecast(steps)
        sizes = [astuple(size_of(self._programs(probe))) for probe in self._probes(steps)]
        qubits, gates, two_qubit_gates, depth, _ = map(max, zip(*sizes, strict=True))
        return Size(qubits, gates, two_qubit_gates, depth)

    def _forecast(self, steps: int) -> Size:
        free = self._reference is not None
        return forecast_size(self._formula, self._start, steps, self._width, free, self._device)

    def _probes(self, steps: int) -> list[Probe]:
        return [Probe(steps, _GENERIC_PHASE, variant=k) for k in range(len(self._start.states))]

    def _check_width(self) -> None:
        if self._width > MOST_QUBITS:
            remedy = "choose a smaller active space" if self._taper else "leave out --no-taper"
            raise InputError(
                f"--resynthesize takes at most {MOST_QUBITS} qubits, and this problem has "
                f"{self._width}{' after tapering' * self._taper}. Leave it out, or {remedy}."
            )

    @cached_property
    def _states(self) -> list[Recipe]:
        return [recipe(state) for state in self._start.states]

    @cached_property
    def _tapering(self) -> Tapering | None:
        """None where no qubit can go. Only the vacuum stays a reference when qubits go."""
        if not self._taper or self._reference:
            return None
        tapering = Tapering(self._formula, self._states, [0] * (self._reference == 0))
        return tapering if tapering.qubits < self._formula.qubits else None

    @property
    def _width(self) -> int:
        return (self._tapering or self._formula).qubits

    @cached_property
    def _programs(self) -> Programs:
        """The tapered circuits, unless the whole ones have fewer two-qubit gates."""
        if self._tapering is None:
            return self._build(self._formula, self._states)
        tapered = self._build(self._tapering.formula(), self._tapering.states())
        whole_width = self._formula.qubits + 1 + (self._reference is not None)
        if self._resynthesis or (self._device and whole_width > len(self._device.qubits)):
            return tapered
        return min(tapered, self._build(self._formula, self._states), key=self._cost)

    def _logical(self, formula: ProductFormula, states: Sequence[Recipe]) -> Programs:
        if self._resynthesis:
            return ResynthesisedTest(formula, states).program
        if self._reference is not None:
            return ControlFreeTest(formula, states, self._reference).program
        return HadamardTest(formula, states).program

    def _build(self, formula: ProductFormula, states: Sequence[Recipe]) -> Programs:
        programs = self._logical(formula, states)
        if self._device is None:
            return programs
        from braket_gse.circuits.lowering import Lowering

        lowering = Lowering(self._device, programs(Probe(_TYPICAL_STEPS, _GENERIC_PHASE)))
        return lambda probe: lowering.lower(programs(probe))

    def _cost(self, programs: Programs) -> int:
        return max(size_of(programs(p)).two_qubit_gates for p in self._probes(_TYPICAL_STEPS))
