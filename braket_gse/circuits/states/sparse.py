"""Prepare a sum of basis states, with rotations whose angle depends on other qubits."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from braket_gse.circuits.synthesis.clifford import cnots, undo
from braket_gse.core.arrays import Floats
from braket_gse.core.gf2 import Span, gather
from braket_gse.problem.operators.gates import Gate
from braket_gse.problem.operators.pauli import set_bits
from braket_gse.problem.starts.states import Superposition

_ROUNDING = 1e-14


def flips(state: int) -> list[Gate]:
    return [Gate("x", (qubit,)) for qubit in set_bits(state)]


def superposition_gates(state: Superposition) -> list[Gate]:
    """Gates that make the state of |0…0⟩, up to a global phase."""
    terms = {s: complex(a) for s, a in zip(state.states, state.amplitudes, strict=True) if a}
    first = next(iter(terms))
    span = Span(other ^ first for other in terms)
    # Merging takes some len(terms)²/4 CNOTs at worst, and filling the span one for each member.
    size = 1 << len(span.basis)
    if size > len(terms) ** 2:
        return _by_merging(terms)
    if 8 * size < len(terms) ** 2:
        return _by_filling(terms, span)
    return min(_by_filling(terms, span), _by_merging(terms), key=cnots)


def _by_filling(terms: dict[int, complex], span: Span) -> list[Gate]:
    """A full state vector on the span's pivots, which CNOTs then spread to the other qubits."""
    pivots = sorted(span.basis)
    values = np.zeros(1 << len(pivots), dtype=np.complex128)
    values[[gather(state, pivots) for state in terms]] = list(terms.values())
    values /= max(terms.values(), key=abs)
    if np.abs(values.imag).max() < _ROUNDING:
        gates = real_state_gates(values.real, pivots)
    else:
        gates = real_state_gates(np.abs(values), pivots) + diagonal_gates(np.angle(values), pivots)
    for pivot, vector in span.basis.items():
        gates += [Gate("cnot", (pivot, qubit)) for qubit in set_bits(vector ^ 1 << pivot)]
    return gates + flips(span.reduce(next(iter(terms))))


def _by_merging(terms: dict[int, complex]) -> list[Gate]:
    """Merge two basis states at a time until one is left, and run that backwards."""
    gates: list[Gate] = []
    while len(terms) > 1:
        terms = _merge_two(terms, gates)
    return flips(next(iter(terms))) + undo(gates)


def _single_out(states: list[int]) -> tuple[int, list[int], list[int]]:
    """One state, qubits that tell it from the rest, and the states that only the last excludes."""
    qubits: list[int] = []
    rivals: list[int] = []
    while len(states) > 1:
        varying = 0
        for state in states:
            varying |= state ^ states[0]
        ones = {q: sum(state >> q & 1 for state in states) for q in set_bits(varying)}
        qubit = min(ones, key=lambda q: min(ones[q], len(states) - ones[q]))
        rare = 2 * ones[qubit] <= len(states)
        rivals = [state for state in states if state >> qubit & 1 != rare]
        states = [state for state in states if state >> qubit & 1 == rare]
        qubits.append(qubit)
    return states[0], qubits, rivals


def _merge_two(terms: dict[int, complex], gates: list[Gate]) -> dict[int, complex]:
    """Append gates that leave one basis state fewer, and return the new terms."""
    first, (*controls, target), rivals = _single_out(list(terms))
    second, more, _ = _single_out(rivals)
    controls += more
    low, high = (second, first) if first >> target & 1 else (first, second)
    spread = first ^ second ^ 1 << target
    gates += [Gate("cnot", (target, qubit)) for qubit in set_bits(spread)]
    terms = {s ^ spread * (s >> target & 1): a for s, a in terms.items()}
    # Pair and target now stand alone under the controls, if the CNOTs made no other state match.
    high = low | 1 << target
    for state in terms:
        if state not in (low, high) and gather(state, controls) == gather(low, controls):
            controls.append(set_bits((state ^ low) & ~(1 << target))[0])

    ratio = terms[high] / terms[low]
    if abs(ratio.imag) > _ROUNDING * abs(ratio):
        twist = -cmath.phase(ratio)
        gates.append(Gate("rz", (target,), (twist,)))
        terms = {s: a * cmath.exp(1j * twist * (s >> target & 1)) for s, a in terms.items()}
        ratio = terms[high] / terms[low]
    angles = np.zeros(1 << len(controls))
    angles[gather(low, controls)] = -2 * math.atan(ratio.real)
    gates += multiplex("ry", angles, controls, target)
    del terms[high]
    terms[low] *= math.hypot(1, ratio.real)
    if not controls:
        return terms
    return {s ^ (s >> controls[-1] & 1) << target: a for s, a in terms.items()}


def multiplex(name: str, angles: Floats, controls: Sequence[int], target: int) -> list[Gate]:
    """ry or rz by angles[k] where the controls read k, and then X where the last control is set.

    That X is the price of leaving out the last CNOT of the Gray code.
    """
    spectrum = np.array(angles, dtype=np.float64)
    for bit in range(len(controls)):
        low, high = spectrum.reshape(-1, 2, 1 << bit).transpose(1, 0, 2)
        spectrum = np.stack([low + high, low - high], axis=1).ravel() / 2
    gates = []
    for k in range(len(spectrum)):
        if k:
            gates.append(Gate("cnot", (controls[(k & -k).bit_length() - 1], target)))
        gates.append(Gate(name, (target,), (float(spectrum[k ^ k >> 1]),)))
    return gates


def real_state_gates(values: Floats, qubits: Sequence[int]) -> list[Gate]:
    """Gates that give basis state k of these qubits the amplitude values[k]."""
    gates = []
    for level, qubit in enumerate(qubits):
        halves = values.reshape(-1, 2, 1 << level)
        zero, one = halves[0] if len(halves) == 1 else np.linalg.norm(halves, axis=0)
        angles = 2 * np.arctan2(one, zero)
        if level:
            flipped = slice(len(angles) // 2, None)
            angles[flipped] = np.pi - angles[flipped]
        gates += multiplex("ry", angles, qubits[:level], qubit)
    return gates


def diagonal_gates(phases: Floats, qubits: Sequence[int]) -> list[Gate]:
    """Gates that multiply basis state k by exp(i·phases[k]), up to a global phase."""
    gates = []
    for level in reversed(range(len(qubits))):
        zero, one = phases.reshape(2, -1)
        gates += multiplex("rz", one - zero, qubits[:level], qubits[level])
        if level:
            gates.append(Gate("cnot", (qubits[level - 1], qubits[level])))
        phases = (zero + one) / 2
    return gates
