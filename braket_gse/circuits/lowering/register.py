"""The rules that some devices, such as SV1, set for a program's qubits as a whole."""

from __future__ import annotations

from dataclasses import replace

from braket_gse.circuits.program import Block, Program
from braket_gse.devices.model import Device
from braket_gse.problem.operators.gates import Gate


def with_whole_register(program: Program, device: Device) -> Program:
    """The same distribution on `measured`, with no qubit idle or unmeasured where that is refused.

    Idle qubits get a rotation by zero and are not renumbered, so a qubit keeps its meaning.
    """
    if not (device.measures_all or device.contiguous):
        return program
    blocks = program.blocks
    if not program.verbatim and (idle := set(range(program.qubits)) - program.used()):
        blocks += (Block(tuple(Gate("rx", (qubit,), (0.0,)) for qubit in sorted(idle))),)
    return replace(program, blocks=blocks, measures_all=device.measures_all)
