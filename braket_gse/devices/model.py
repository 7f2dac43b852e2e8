"""The facts about a device that planning, lowering and sampling need."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

from braket_gse.core.shots import Tariff


@dataclass(frozen=True)
class Calibration:
    """Error probabilities by physical qubit, or by pair with the smaller qubit first."""

    one_qubit: dict[int, float] = field(default_factory=dict)
    two_qubit: dict[tuple[int, int], float] = field(default_factory=dict)
    readout: dict[int, float] = field(default_factory=dict)
    frame_change: dict[int, float] = field(default_factory=dict)
    """Of a rotation about Z. Empty on a real device, which only shifts later pulses' phases."""
    t1: dict[int, float] = field(default_factory=dict)
    t2: dict[int, float] = field(default_factory=dict)
    gate_seconds: dict[int, float] = field(default_factory=dict)
    """By the number of qubits that a gate acts on. Without them, no qubit is taken to idle."""

    def emulated(self) -> Calibration:
        """As Braket's LocalEmulator has it: a rotation about Z is a pulse, and idling is free."""
        return replace(self, frame_change=self.one_qubit, t1={}, t2={}, gate_seconds={})

    def gate_error(self, qubits: tuple[int, ...], physical: bool) -> float:
        """The error of a gate on these qubits, or the median if they are unlisted or logical."""
        if len(qubits) == 1:
            return _look_up(self.one_qubit, qubits[0], physical)
        return _look_up(self.two_qubit, tuple(sorted(qubits)), physical)

    def frame_error(self, qubit: int, physical: bool) -> float:
        return _look_up(self.frame_change, qubit, physical)

    def readout_error(self, qubit: int, physical: bool) -> float:
        return _look_up(self.readout, qubit, physical)

    def decay_rates(self, qubit: int, physical: bool) -> tuple[float, float]:
        """1/T1 and 1/T2. No qubit has a T2 above 2·T1, whatever a fit says."""
        t1, t2 = (_look_up(table, qubit, physical) for table in (self.t1, self.t2))
        relaxation = 1 / t1 if t1 else 0.0
        return relaxation, max(1 / t2 if t2 else 0.0, relaxation / 2)


def _look_up(table: dict[Any, float], place: object, physical: bool) -> float:
    return table[place] if physical and place in table else median(table.values() or [0.0])


@dataclass(frozen=True, eq=False)
class Device:
    arn: str
    name: str
    provider: str
    simulator: bool
    """Whether the ARN is a simulator's, which decides prices and lowering."""
    qubits: tuple[int, ...]
    """Physical qubit numbers, which may start at 1 and have holes."""
    gates: frozenset[str]
    native_gates: frozenset[str]
    """Lower case. Empty where the device takes no verbatim box."""
    edges: frozenset[tuple[int, int]] | None
    """Coupled pairs, the smaller qubit first. None where all pairs are."""
    calibration: Calibration
    tariff: Tariff
    program_set_shots: int | None = None
    """The most shots in one program set. None where the device has no program sets."""
    max_gates: int | None = None
    max_gate_shots: int | None = None
    """The limit on gates × shots in one task."""
    max_program_bytes: int | None = None
    minute_fee: float = 0.0
    """Dollars a minute, for simulators. `tariff.task_fee` holds the least that a task costs."""
    simulated: bool = False
    """No quantum processor gives the shots: a simulator's ARN, or GetDevice's `deviceType`."""
    measures_all: bool = False
    """Every qubit of a program must be measured."""
    contiguous: bool = False
    """A program's qubits must be numbered from 0 without a gap."""
    capabilities: dict[str, Any] = field(default_factory=dict, repr=False)
    """The capability document that all this was read from."""
