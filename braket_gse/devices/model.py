"""The facts about a device that planning, lowering and sampling need."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import median
from typing import Any

from braket_gse.core.shots import Tariff


@dataclass(frozen=True)
class Calibration:
    """Error probabilities by physical qubit, or by pair with the smaller qubit first."""

    one_qubit: dict[int, float] = field(default_factory=dict)
    two_qubit: dict[tuple[int, int], float] = field(default_factory=dict)
    readout: dict[int, float] = field(default_factory=dict)

    def gate_error(self, qubits: tuple[int, ...], physical: bool) -> float:
        """The error of a gate on these qubits, or the median if they are unlisted or logical."""
        if len(qubits) == 1:
            return _look_up(self.one_qubit, qubits[0], physical)
        return _look_up(self.two_qubit, tuple(sorted(qubits)), physical)

    def readout_error(self, qubit: int, physical: bool) -> float:
        return _look_up(self.readout, qubit, physical)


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
