"""Count a program's gates and depth without unrolling it."""

from __future__ import annotations

from collections import defaultdict

from braket_gse.circuits.program import Block, Program, Size

_FOLLOWED_REPEATS = 4


def size_of(program: Program) -> Size:
    """The counts are exact. So is the depth, once every repeat adds the same to it."""
    gates = sum(len(block.gates) * block.repeats for block in program.blocks)
    pairs = sum(
        sum(len(gate.qubits) == 2 for gate in block.gates) * block.repeats
        for block in program.blocks
    )
    depths: dict[int, int] = defaultdict(int, dict.fromkeys(program.measured, 0))
    for block in program.blocks:
        _advance(depths, block)
    return Size(len(depths), gates, pairs, max(depths.values()))


def _advance(depths: dict[int, int], block: Block) -> None:
    followed = min(block.repeats, _FOLLOWED_REPEATS)
    before: dict[int, int] = {}
    for _ in range(followed):
        before = dict(depths)
        for _, qubits, _ in block.gates:
            first, last = qubits[0], qubits[-1]
            depths[first] = depths[last] = max(depths[first], depths[last]) + 1
    for qubit, depth in before.items():
        depths[qubit] += (depths[qubit] - depth) * (block.repeats - followed)
