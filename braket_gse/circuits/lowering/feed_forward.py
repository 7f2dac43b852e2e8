"""Lowering for programs that measure a qubit in mid-circuit and feed the result back to it.

IQM lets a qubit listen to one qubit only, and only within groups that no capability document
lists. A qubit can always listen to itself. So every stretch of gates is routed to end in the
layout in which it began, and the measured qubit is the same physical one throughout.
"""

from __future__ import annotations

from functools import lru_cache

from braket_gse.circuits.lowering.lower import check_width
from braket_gse.circuits.lowering.placement import Placement
from braket_gse.circuits.lowering.pulses import Natives, core_of, standalone
from braket_gse.circuits.lowering.routing import pairs_of
from braket_gse.circuits.program import MEASURE, Block, Program
from braket_gse.core.errors import InputError
from braket_gse.devices.model import Device
from braket_gse.problem.operators.gates import Gate

_CACHED_BLOCKS = 128


class FeedForwardLowering:
    """A block that starts with MEASURE holds nothing but that and IF_ONE gates."""

    def __init__(self, device: Device, sample: Program) -> None:
        natives = Natives.among(device.native_gates)
        if natives is None:
            raise InputError(
                f"Feed-forward needs native gates, and those of {device.name} are unknown to us. "
                "Leave out --one-ancilla."
            )
        check_width(sample, device)
        self._natives = natives
        self._native = lru_cache(_CACHED_BLOCKS)(self._lower_block)
        blocks = [(pairs_of(gates), repeats) for gates, repeats in sample.blocks]
        pairs, repeats = max(blocks, key=lambda block: len(block[0]) * block[1])
        if repeats == 1:
            pairs = tuple(pair for some, _ in blocks for pair in some)
        self._placement = Placement(device, sample, pairs, repeats)

    def lower(self, program: Program) -> Program:
        blocks = (Block(self._native(gates), repeats) for gates, repeats in _joined(program))
        measured = tuple(map(self._physical, program.measured))
        return Program(program.qubits, tuple(b for b in blocks if b.gates), measured, verbatim=True)

    def _physical(self, qubit: int) -> int:
        return self._placement.qubits[self._placement.start[qubit]]

    def _lower_block(self, gates: tuple[Gate, ...]) -> tuple[Gate, ...]:
        if gates[0].name == MEASURE:
            return tuple(g._replace(qubits=tuple(map(self._physical, g.qubits))) for g in gates)
        placed, _ = self._placement.route(gates, self._placement.start, closed=True)
        core = core_of(placed, self._natives)
        before, after = (
            [gate for qubit, run in runs.items() for gate in standalone(run, qubit, self._natives)]
            for runs in (core.opening, core.closing)
        )
        return (*before, *core.gates, *after)


def _joined(program: Program) -> list[Block]:
    """Neighbouring blocks of plain gates that run once, as one: it restores the layout once."""
    result: list[Block] = []
    joinable = False
    for gates, repeats in program.blocks:
        plain = repeats == 1 and gates[0].name != MEASURE
        result.append(Block((result.pop().gates if plain and joinable else ()) + gates, repeats))
        joinable = plain
    return result
