"""Pauli twirling of two-qubit gates, on portable or native circuits.

The qubits carry a random Pauli frame. One-qubit gates pass it on by changing their angles alone.
Before each two-qubit gate the frame is drawn anew, and before the measurement it is taken off.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import replace
from functools import lru_cache

import numpy as np

from braket_gse.circuits.lowering import native_matrix
from braket_gse.circuits.program import Block, Program
from braket_gse.circuits.synthesis.clifford import AXES, X, Y, Z
from braket_gse.problem.operators.gates import Gate, gate_matrix

MOST_TWIRLED = 50_000
"""Twirling unrolls a circuit. One with more two-qubit gates than this is left as it is."""

_LETTERS = [np.eye(2), *(gate_matrix(Gate(name, (0,))) for name in "xzy")]
_PAIRS = np.array([np.kron(first, second) for first in _LETTERS for second in _LETTERS])
_CLIFFORD_IMAGES = {"h": (0, Z, X, Y), "s": (0, Y, Z, X), "si": (0, Y, Z, X)}


def twirled(program: Program, natives: frozenset[str], random: np.random.Generator) -> Program:
    """The same distribution of measured bits. `natives` are the gates of a verbatim program."""
    pairs = sum(len(g.qubits) == 2 and n for gates, n in program.blocks for g in gates)
    if not 0 < pairs <= MOST_TWIRLED:
        return program
    spelling = natives if program.verbatim else frozenset()
    draws = iter(random.random(pairs).tolist())
    frame: dict[int, int] = defaultdict(int)
    result: list[Gate] = []
    for gate in (gate for gates, repeats in program.blocks for gate in gates * repeats):
        if len(gate.qubits) == 1:
            gate, frame[gate.qubits[0]] = _passed(gate, frame[gate.qubits[0]])
        else:
            choices = _frames(gate.name, gate.angles)
            before, after = choices[int(next(draws) * len(choices))]
            for qubit, old, new in zip(gate.qubits, before, after, strict=True):
                result += _pauli(frame[qubit] ^ old, qubit, spelling)
                frame[qubit] = new
        result.append(gate)
    for qubit in program.measured:
        result += _pauli(frame[qubit] & X, qubit, spelling)
    return replace(program, blocks=(Block(tuple(result)),))


def added_gates(pairs: int, measured: int, natives: frozenset[str]) -> int:
    """Twirling adds more gates than this to about one circuit in 10¹⁰."""
    if not 0 < pairs <= MOST_TWIRLED:
        return 0
    counts = [len(_pauli(letter, 0, natives)) for letter in range(4)]
    # Hoeffding's bound, with a gate's two qubits as one term.
    likely = pairs * sum(counts) / 2 + 2 * max(counts) * math.sqrt(11.5 * pairs)
    return min(2 * max(counts) * pairs, math.ceil(likely)) + measured


@lru_cache(maxsize=4096)
def _frames(name: str, angles: tuple[float, ...]) -> list[tuple[tuple[int, int], tuple[int, int]]]:
    """The pairs of letters that the gate turns into pairs of letters, and what it makes of them.

    Those are all sixteen for a Clifford gate, and the eight that commute with any other rotation.
    """
    if angles and angles[-1] != math.pi / 2:
        # A calibration circuit's zero angle is twirled as its twin's is.
        angles = (*angles[:-1], 1.0)
    unitary = native_matrix(Gate(name, (0, 1), angles))
    images = (unitary @ _PAIRS @ unitary.conj().T).reshape(16, 16)
    parts = np.abs(images @ _PAIRS.reshape(16, 16).conj().T) > 1e-12
    single = np.flatnonzero(parts.sum(axis=1) == 1).tolist()
    return [(divmod(pair, 4), divmod(int(parts[pair].argmax()), 4)) for pair in single]


@lru_cache(maxsize=1 << 14)
def _passed(gate: Gate, letter: int) -> tuple[Gate, int]:
    """The gate to apply under a frame, and the frame after it."""
    name, _, angles = gate
    if name in _CLIFFORD_IMAGES:
        return gate, _CLIFFORD_IMAGES[name][letter]
    if name in AXES and letter not in (0, AXES[name]):
        return gate._replace(angles=(-angles[0],)), letter
    if name in ("gpi", "gpi2", "prx") and letter:
        axis = (-angles[-1] if letter & X else angles[-1]) + (math.pi if letter & Z else 0.0)
        return gate._replace(angles=(*angles[:-1], axis % math.tau)), letter
    return gate, letter


@lru_cache(maxsize=4096)
def _pauli(letter: int, qubit: int, natives: frozenset[str]) -> tuple[Gate, ...]:
    place = (qubit,)
    if not letter:
        return ()
    if not natives:
        return (Gate(" xzy"[letter], place),)
    if letter == Z and "rz" in natives:
        return (Gate("rz", place, (math.pi,)),)
    if letter == Z:
        return _pauli(X, qubit, natives) + _pauli(Y, qubit, natives)
    axis = 0.0 if letter == X else math.pi / 2
    if "prx" in natives:
        return (Gate("prx", place, (math.pi, axis)),)
    if "gpi" in natives:
        return (Gate("gpi", place, (axis,)),)
    return (Gate("rx", place, (math.pi,)), *_pauli(letter & Z, qubit, natives))
