"""Lower whole programs, one block at a time."""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache

from braket_gse.circuits.lowering.placement import Placement
from braket_gse.circuits.lowering.pulses import Core, Natives, core_of, standalone
from braket_gse.circuits.lowering.routing import Layout, outward_half, pairs_of
from braket_gse.circuits.lowering.runs import Run
from braket_gse.circuits.lowering.unboxed import in_supported_gates, with_whole_register
from braket_gse.circuits.program import Block, Program
from braket_gse.core.errors import InputError
from braket_gse.devices.model import Device
from braket_gse.problem.operators.gates import Gate

_CACHED_BLOCKS = 64
_SHORT_LOOP = 100
_LONGEST_PERIOD = 4


class Lowering:
    """Puts programs on a device. `logical` is a sample of them, best one with a repeated step.

    A lowered program gives the measured qubits the same joint distribution. Its `qubits` stays the
    number of qubits used, whatever their physical numbers.
    """

    def __init__(self, device: Device, logical: Program) -> None:
        self.device = device
        # A verbatim box takes the best physical qubits, whose numbers have gaps.
        boxed = not (device.simulator or device.contiguous)
        self._natives = Natives.among(device.native_gates) if boxed else None
        check_width(logical, device)
        self._width = logical.qubits
        self._sites = {self._width: _Site(device, self._natives, logical)} if self._natives else {}

    def lower(self, program: Program) -> Program:
        check_width(program, self.device)
        if self._natives is not None:
            width = max(self._width, program.qubits)
            if width not in self._sites:
                self._sites[width] = _Site(self.device, self._natives, program)
            program = self._sites[width].lower(program)
        elif not self.device.simulator:
            program = in_supported_gates(program, self.device)
        return with_whole_register(program, self.device)


def check_width(program: Program, device: Device) -> None:
    if program.qubits > len(device.qubits):
        raise InputError(
            f"The circuit needs {program.qubits} qubits, and {device.name} has "
            f"{len(device.qubits)}. Choose a larger device or a smaller active space."
        )


class _Site:
    """A choice of physical qubits, and the blocks lowered onto them so far."""

    def __init__(self, device: Device, natives: Natives, sample: Program) -> None:
        self._natives = natives
        self._core = lru_cache(_CACHED_BLOCKS)(self._new_core)
        self._routed = device.edges is not None
        blocks = [(pairs_of(gates), repeats) for gates, repeats in self._regrouped(sample)]
        main = max(blocks, key=lambda b: len(b[0]) * b[1], default=((), 1))
        self._placement = Placement(device, sample, *main)
        # All qubits start alike, so the blocks before the main one are routed backwards from it.
        for pairs, repeats in reversed(blocks[: blocks.index(main)] if blocks else ()):
            self._placement.prepend(pairs, repeats > 1)

    def lower(self, program: Program) -> Program:
        """Runs that meet where blocks do are fused there, and leave no frame to the next block."""
        layout = self._placement.start
        pending: dict[int, Run] = defaultdict(tuple)
        used: set[int] = set()
        blocks: list[Block] = []

        def junction(core: Core) -> tuple[Gate, ...]:
            gates = []
            for qubit, run in core.opening.items():
                joined = pending.pop(qubit, ()) + run
                gates += standalone(joined, qubit, self._natives, first=qubit not in used)
            used.update(core.opening)
            return tuple(gates)

        for gates, repeats in self._regrouped(program):
            core, layout = self._core(gates, layout, repeats > 1)
            blocks.append(Block(junction(core)))
            if repeats > 1:
                blocks += self._loop(core, repeats - 1, pending, used)
            blocks.append(Block(core.gates))
            for qubit, run in core.closing.items():
                pending[qubit] += run

        measured = tuple(self._placement.qubits[layout[qubit]] for qubit in program.measured)
        for qubit in measured:
            # Braket measures no qubit that has no gate.
            run = pending[qubit] + (() if qubit in used else (("rx", (0.0,)),))
            blocks.append(Block(tuple(standalone(run, qubit, self._natives, last=True))))
        return Program(program.qubits, tuple(b for b in blocks if b.gates), measured, verbatim=True)

    def _regrouped(self, program: Program) -> list[Block]:
        """Longer blocks route better: a short loop goes round several times before it restores
        its layout, and the router sees across the blocks that run once."""
        blocks = [block for block in program.blocks if block.gates and block.repeats]
        if not self._routed:
            return blocks
        result: list[Block] = []
        joinable = False
        for gates, repeats in blocks:
            pairs = pairs_of(gates)
            period = 1
            if outward_half(pairs) is None:
                period = max(1, min(_LONGEST_PERIOD, _SHORT_LOOP // len(pairs)))
            loops, rest = divmod(repeats, period)
            if loops > 1 or not pairs:
                result.append(Block(gates * period, loops))
                joinable = False
            else:
                rest = repeats
            if rest:
                result.append(Block((result.pop().gates if joinable else ()) + gates * rest))
                joinable = True
        return result

    def _loop(
        self, core: Core, repeats: int, pending: dict[int, Run], used: set[int]
    ) -> list[Block]:
        """All repeats but the last, each up to the next one's core."""
        lead: list[Gate] = []
        turn: list[Gate] = []
        for qubit, run in core.closing.items():
            if qubit not in core.opening:
                before = pending.pop(qubit, ())
                lead += standalone(before, qubit, self._natives, first=qubit not in used)
            turn += standalone(run + core.opening.get(qubit, ()), qubit, self._natives)
        used.update(gate.qubits[0] for gate in (*lead, *turn))
        return [Block(tuple(lead)), Block((*core.gates, *turn), repeats)]

    def _new_core(self, gates: tuple[Gate, ...], at: Layout, closed: bool) -> tuple[Core, Layout]:
        placed, end = self._placement.route(gates, at, closed)
        return core_of(placed, self._natives), end
