"""A forecast of how much of the signal a device's noise leaves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from statistics import median
from typing import TypeVar

from braket_gse.circuits.program import Program
from braket_gse.devices.model import Device

_Place = TypeVar("_Place")
_FRAME_CHANGES = frozenset({"rz", "z", "s", "si"})


def signal_left(program: Program, device: Device) -> float:
    """The chance that no gate fails, times the contrast of the readout.

    Idling and crosstalk are left out. A program that is not lowered gets the median errors and no
    swaps. Where a device publishes no calibration, as simulators do, the result is 1.
    """
    calibration = device.calibration
    one_qubit = _errors(calibration.one_qubit, program.verbatim)
    two_qubit = _errors(calibration.two_qubit, program.verbatim)
    readout = _errors(calibration.readout, program.verbatim)
    uses: Counter[tuple[int, ...]] = Counter()
    for gates, repeats in program.blocks:
        counts = Counter(qubits for name, qubits, _ in gates if name not in _FRAME_CHANGES)
        uses.update({qubits: count * repeats for qubits, count in counts.items()})
    # In d dimensions, an average infidelity r is a Pauli error with probability r·(d + 1)/d.
    failures = {
        qubits: 1.5 * one_qubit(qubits[0])
        if len(qubits) == 1
        else 1.25 * two_qubit((min(qubits), max(qubits)))
        for qubits in uses
    }
    gates_hold = math.prod(max(0.0, 1 - failures[qubits]) ** n for qubits, n in uses.items())
    return float(gates_hold * math.prod(max(0.0, 1 - 2 * readout(q)) for q in program.measured))


def _errors(known: dict[_Place, float], physical: bool) -> Callable[[_Place], float]:
    typical = median(known.values() or [0.0])
    return lambda place: known.get(place, typical) if physical else typical
