"""A forecast of how much of the signal a device's noise leaves."""

from __future__ import annotations

import math
from collections import Counter

from braket_gse.circuits.program import Program
from braket_gse.devices.model import Device

_FRAME_CHANGES = frozenset({"rz", "z", "s", "si"})


def signal_left(program: Program, device: Device) -> float:
    """The chance that no gate fails, times the contrast of the readout.

    Idling and crosstalk are left out. A program that is not lowered gets the median errors and no
    swaps. Where a device publishes no calibration, as simulators do, the result is 1.
    """
    calibration, physical = device.calibration, program.verbatim
    uses: Counter[tuple[int, ...]] = Counter()
    for gates, repeats in program.blocks:
        counts = Counter(qubits for name, qubits, _ in gates if name not in _FRAME_CHANGES)
        uses.update({qubits: count * repeats for qubits, count in counts.items()})
    # In d dimensions, an average infidelity r is a Pauli error with probability r·(d + 1)/d.
    failures = {q: (1 + 0.5 ** len(q)) * calibration.gate_error(q, physical) for q in uses}
    gates_hold = math.prod(max(0.0, 1 - failures[qubits]) ** n for qubits, n in uses.items())
    flips = (calibration.readout_error(qubit, physical) for qubit in program.measured)
    return float(gates_hold * math.prod(max(0.0, 1 - 2 * flip) for flip in flips))
