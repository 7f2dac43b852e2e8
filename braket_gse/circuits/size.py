"""A circuit's gates and depth: counted without unrolling, or forecast without compiling."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from braket_gse.circuits.program import Block, Program, Size
from braket_gse.circuits.synthesis.steps import pass_shares
from braket_gse.devices.model import Device
from braket_gse.evolution.product_formula import ProductFormula
from braket_gse.problem.starts.states import Prepared, PureState, Slater, Start

_FOLLOWED_REPEATS = 4
_MOST_TERMS = 1200
_MOST_WORK = 40_000
_MOST_START_CNOTS = 20_000

# Fitted to compiled circuits of molecules on 12 to 20 qubits.
_CNOTS_A_LETTER = 0.22
_BASIS_CHANGES_A_CNOT = 0.65
_NATIVE_GATES_A_CNOT = 5
_ROUTING_FACTOR = 3


def size_of(program: Program) -> Size:
    """Count the gates exactly. The depth is exact too, once every repeat adds the same to it."""
    gates = sum(len(block.gates) * block.repeats for block in program.blocks)
    pairs = sum(n for some, n in program.blocks for gate in some if len(gate.qubits) == 2)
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


def quick_to_compile(formula: ProductFormula, start: Start) -> bool:
    small_start = sum(_start_cnots(s, formula.qubits) for s in start.states) <= _MOST_START_CNOTS
    terms = sum(map(len, formula.layers))
    work = terms * max(formula.qubits, len(start.states))
    return small_start and terms <= _MOST_TERMS and work <= _MOST_WORK


def forecast_size(
    formula: ProductFormula,
    start: Start,
    steps: int,
    width: int,
    control_free: bool,
    device: Device | None,
) -> Size:
    """Estimate a circuit's size from its terms. `width` is the system's qubits after tapering."""
    terms = sum(map(len, formula.layers))
    supports = [layer.x | layer.z for layer in formula.layers]
    letters = int(np.bitwise_count(np.concatenate(supports)).sum()) if supports else 0
    passes = steps * len(pass_shares(formula.order)) // (1 if control_free else 2)
    if formula.order == 1:
        passes = 2 * steps
    preparation = max(_start_cnots(state, formula.qubits) for state in start.states)
    cnots = passes * max(terms, round(_CNOTS_A_LETTER * letters)) + preparation * (1 + control_free)
    gates = round((1 + _BASIS_CHANGES_A_CNOT) * cnots) + passes * terms + preparation + 1
    if device is not None and device.native_gates:
        cnots *= 1 if device.edges is None else _ROUTING_FACTOR
        gates = _NATIVE_GATES_A_CNOT * cnots + 1
    return Size(width + 1 + control_free, gates, cnots, math.ceil(gates / 2), estimated=True)


def _start_cnots(state: PureState, qubits: int) -> int:
    if isinstance(state, Prepared):
        return sum(gate.name == "cnot" for gate in state.gates)
    if isinstance(state, Slater):
        electrons = state.orbitals.shape[1]
        mixed = np.count_nonzero(state.orbitals) > electrons
        return int(2 * electrons * (qubits - electrons) * mixed)
    return min((len(state.states) - 1) * (qubits + len(state.states) // 4), 2 << qubits)
