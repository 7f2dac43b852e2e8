"""The chance that preparing the start fails, which bounds its share of the tolerance.

A start that fails with the chance f turns the signal g into (1 − f)·g + f·h, with |h| ≤ 1. That is
within f of a damped g. Calibration circuits do not see this damping, so it is within 2f of theirs.
"""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

from braket_gse.circuits.compiler import Compiler
from braket_gse.circuits.lowering import Lowering
from braket_gse.circuits.lowering.noise import faultless
from braket_gse.circuits.program import ANCILLA, Block, Program
from braket_gse.circuits.size import size_of
from braket_gse.core.shots import Probe
from braket_gse.devices.model import Device
from braket_gse.noise.spec import Noise

_TYPICAL_STEPS = 41


@lru_cache(maxsize=16)
def start_failure(portable: Compiler, device: Device | None, noise: Noise) -> float:
    """By the device's calibration and the simulated depolarising. 0 where neither is known."""
    kept = {
        width: (1 - noise.value("depolarizing")) * (1 - noise.value(f"depolarizing{width}"))
        for width in (1, 2)
    }
    calibrated = device is not None and bool(device.calibration.two_qubit)
    if not calibrated and min(kept.values()) == 1:
        return 0.0
    size = portable.size(1)
    if size.estimated or (device and size.qubits > len(device.qubits)):
        return 0.0  # No such circuit is run.
    lowering = device and Lowering(device, portable.program(Probe(_TYPICAL_STEPS, 1.0)))
    failure = 0.0
    for variant, weight in enumerate(portable.variant_weights.tolist()):
        idle, short = (portable.program(Probe(steps, 1.0, variant=variant)) for steps in (0, 1))
        # A control-free circuit prepares and undoes the start under control, even for no steps.
        program = max(start_of(short), idle, key=lambda one: size_of(one).gates)
        chance = 1.0
        if device and lowering and program.used():
            program = lowering.lower(program)
            chance = faultless(program, device)
        for gates, repeats in program.blocks:
            for gate in gates:
                chance *= kept[len(gate.qubits)] ** repeats
        failure += weight * (1 - chance)
    return failure


def start_of(program: Program) -> Program:
    """The gates that come before any contact with the ancilla, with their qubits measured."""
    reached, before = {ANCILLA}, []
    for gate in (gate for gates, repeats in program.blocks if repeats for gate in gates):
        if reached.isdisjoint(gate.qubits):
            before.append(gate)
        else:
            reached.update(gate.qubits)
    qubits = sorted({qubit for gate in before for qubit in gate.qubits})
    return replace(program, blocks=(Block(tuple(before)),), measured=tuple(qubits))
