"""Parities of the system that no faultless shot can break, read off the circuit itself.

A product of Zs is +1 on |0…0⟩. If it commutes with every rotation that it meets, and with the
ancilla's measurement, it is still certain at the end. That holds whatever the circuit does to
control or to reverse time, so discarding a shot that breaks it changes no noiseless outcome.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.synthesis.clifford import AXES, Frame, Z, exchange
from braket_gse.core.gf2 import Span
from braket_gse.problem.operators.gates import Gate

# Frame knows S and √X, which it calls rx.
_SPELLED = {"z": ("s",) * 2, "si": ("s",) * 3, "x": ("rx",) * 2, "y": ("s", "s", "rx", "rx")}


def with_parities(program: Program) -> Program:
    """Also measures one qubit for each parity, which reads 0 on every faultless shot."""
    qubits, (ancilla,) = program.qubits, program.measured
    frame, broken = _follow(program, [1 << qubit for qubit in range(qubits)])
    broken.add(_anticommuting(frame, qubits, ancilla, Z))
    kept = [
        1 << free | sum(1 << pivot for pivot, row in broken.basis.items() if row >> free & 1)
        for free in range(qubits)
        if free not in broken.basis
    ]
    if not kept:
        return program
    frame, _ = _follow(program, kept)
    gates: list[Gate] = []
    values: dict[int, int] = {}
    for row in range(len(kept)):
        letters = {q: frame.letter(row, q) for q in range(qubits) if frame.letter(row, q)}
        fresh = [q for q in letters if q != ancilla and q not in values]
        if fresh:
            folding = [exchange(letters[q], Z, q) for q in fresh if letters[q] != Z]
            folding += [
                Gate("cnot", (q, fresh[0])) for q in letters if q not in {fresh[0], *values}
            ]
            frame.apply(*folding)
            gates += folding
            values[fresh[0]] = frame.sign(row) * math.prod(values.get(q, 1) for q in letters)
    gates += [Gate("x", (qubit,)) for qubit, value in values.items() if value < 0]
    blocks = (*program.blocks, Block(tuple(gates))) if gates else program.blocks
    return replace(program, blocks=blocks, measured=(ancilla, *values))


def _follow(program: Program, masks: Sequence[int]) -> tuple[Frame, Span]:
    """Products of Zs at the end, and the sets of them that some rotation anticommutes with."""
    frame, broken = Frame(program.qubits, [(0, mask) for mask in masks]), Span()

    def state() -> list[object]:
        return [(frame.string(row), frame.sign(row)) for row in range(len(masks))]

    for gates, repeats in program.blocks:
        first, done = state() if repeats > 1 else None, 0
        while done < repeats:
            for name, qubits, angles in gates:
                if name == "rx" and abs(angles[0]) == math.pi / 2:
                    frame.apply(*[Gate(name, qubits)] * (1 if angles[0] > 0 else 3))
                elif angles:
                    broken.add(_anticommuting(frame, len(masks), qubits[0], AXES[name]))
                else:
                    frame.apply(*(Gate(part, qubits) for part in _SPELLED.get(name, (name,))))
            done += 1
            if done < repeats and state() == first:
                repeats = done + repeats % done
    return frame, broken


def _anticommuting(frame: Frame, rows: int, qubit: int, letter: int) -> int:
    return sum(1 << row for row in range(rows) if frame.letter(row, qubit) not in (0, letter))
