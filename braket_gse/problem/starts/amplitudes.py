"""A pure start state as amplitudes on basis states."""

from __future__ import annotations

from itertools import chain, combinations
from math import comb, prod

import numpy as np

from braket_gse.core.arrays import Complexes, Floats, Ints, Words
from braket_gse.core.errors import InputError
from braket_gse.core.gf2 import to_words
from braket_gse.problem import limits
from braket_gse.problem.fermions.strings import SpinLayout, all_strings, occupied_orbitals
from braket_gse.problem.operators.gates import Gate, gate_matrix
from braket_gse.problem.operators.masks import apply_rows
from braket_gse.problem.starts.states import (
    Prepared,
    PureState,
    Rebased,
    Slater,
    Superposition,
    encode,
)

_ROUNDING = 1e-13
_GATE_WORK = 2**32
_ONE = np.uint64(1)


def amplitudes(state: PureState, qubits: int) -> tuple[Words, Complexes]:
    """The basis states that have weight, in increasing order, and their amplitudes."""
    if qubits > 63:
        raise InputError(
            f"{qubits} qubits are too many to simulate. Choose a smaller problem or active space."
        )
    if isinstance(state, Superposition):
        states = np.array(state.states, dtype=np.uint64)
        values = np.array(state.amplitudes, dtype=np.complex128)
    elif isinstance(state, Slater):
        states, values = _expand_determinant(state)
    elif isinstance(state, Rebased):
        states, values = _rebase(state, qubits)
    else:
        states, values = _simulate(state)
    kept = np.flatnonzero(np.abs(values) > _ROUNDING)
    order = kept[np.argsort(states[kept])]
    return states[order], values[order]


def _check_size(count: int) -> None:
    if count > limits.AMPLITUDES:
        raise InputError(
            f"The start state spreads over {count:,} basis states, too many to simulate in memory "
            f"(the limit is {limits.AMPLITUDES:,}). Choose a smaller problem or active space."
        )


def _expand_determinant(state: Slater) -> tuple[Words, Complexes]:
    """Expand each independent block (each spin, as a rule), then multiply the blocks out."""
    blocks = _blocks(state.orbitals)
    _check_size(prod(comb(len(rows), len(columns)) for rows, columns in blocks))
    order = [column for _, columns in blocks for column in columns.tolist()]
    swaps = sum(a > b for a, b in combinations(order, 2))
    states = np.zeros(1, dtype=np.uint64)
    values = np.array([(-1.0) ** swaps], dtype=np.complex128)
    for rows, columns in blocks:
        masks, above, minors = _minors(state.orbitals[:, columns], rows)
        # Sorting the modes takes one swap for each earlier electron that lies above a new one.
        values = np.outer(values, minors)
        np.negative(values, out=values, where=np.bitwise_count(states[:, None] & above) & 1 == 1)
        states, values = (states[:, None] | masks).ravel(), values.ravel()
    images = [encode(1 << mode, state.encoding) for mode in range(len(state.encoding))]
    return apply_rows(states[:, None], to_words(images, len(images)))[:, 0], values


def _blocks(orbitals: Complexes) -> list[tuple[Ints, Ints]]:
    """The modes and columns of each set of orbitals that shares no mode with the others."""
    support = np.abs(orbitals) > _ROUNDING
    linked = support.T @ support
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    groups = {row.tobytes(): row for row in linked}.values()
    return [(np.flatnonzero(support[:, g].any(axis=1)), np.flatnonzero(g)) for g in groups]


def _minors(orbitals: Complexes, rows: Ints) -> tuple[Words, Words, Complexes]:
    """For each choice of rows: its mask, the modes above an odd number of them, and its minor."""
    electrons = orbitals.shape[1]
    matrix = orbitals if orbitals.imag.any() else orbitals.real
    flat = chain.from_iterable(combinations(rows.tolist(), electrons))
    choices = np.fromiter(flat, dtype=np.uint8).reshape(-1, electrons)
    masks, above = np.zeros((2, len(choices)), dtype=np.uint64)
    for modes in choices.T:
        bit = _ONE << modes.astype(np.uint64)
        masks |= bit
        above ^= ~(bit - _ONE)
    batches = range(0, len(choices), 4096)
    minors = [np.linalg.det(matrix[choices[first : first + 4096]]) for first in batches]
    return masks, above, np.concatenate(minors).astype(np.complex128)


def _rebase(state: Rebased, qubits: int) -> tuple[Words, Complexes]:
    """The amplitudes are a matrix over both spins' strings, which minors turn from either side."""
    words, values = amplitudes(state.state, qubits)
    up, down, signs = SpinLayout(state.up, state.encoding).strings(words)
    present = SpinLayout((1 << qubits // 2) - 1, state.encoding)
    counts = np.bitwise_count([up, down]).T
    states, results = [], []
    for pair in np.unique(counts, axis=0):
        _check_size(prod(comb(qubits // 2, count) for count in pair.tolist()))
        rows = (counts == pair).all(axis=1)
        ups, left, row = _turned(up[rows], state.orbitals[0])
        downs, right, column = _turned(down[rows], state.orbitals[1])
        matrix = np.zeros((len(left), len(right)), dtype=np.complex128)
        matrix[row, column] = (signs * values)[rows]
        states.append(present.states(ups[:, None], downs)[0].ravel())
        results.append((left.T @ matrix @ right).ravel())
    return np.concatenate(states), np.concatenate(results)


def _turned(strings: Words, orbitals: Floats) -> tuple[Words, Floats, Ints]:
    """All new strings, each distinct old one as a row over them, and each string's row."""
    old, rows = np.unique(strings, return_inverse=True)
    new = all_strings(len(orbitals), int(old[0]).bit_count())
    columns = occupied_orbitals(new, len(orbitals))
    filled = occupied_orbitals(old, len(orbitals))
    return new, np.array([np.linalg.det(orbitals[own].T[columns]) for own in filled]), rows


def _simulate(state: Prepared) -> tuple[Words, Complexes]:
    """Hold a state vector for just those qubits that see more than X gates."""
    active = sorted({q for gate in state.gates if gate.name != "x" for q in gate.qubits})
    _check_size(2 ** len(active))
    if len(state.gates) << len(active) > _GATE_WORK:
        raise InputError(
            f"The start circuit's {len(state.gates):,} gates on {len(active)} qubits would take "
            "too long to simulate. Use a shorter circuit."
        )
    places = {qubit: place for place, qubit in enumerate(active)}
    vector = np.zeros(2 ** len(active), dtype=np.complex128)
    vector[0] = 1
    flipped = 0
    for gate in state.gates:
        if gate.qubits[0] in places:
            _apply(gate, [places[qubit] for qubit in gate.qubits], vector)
        else:
            flipped ^= 1 << gate.qubits[0]
    states = np.array([flipped], dtype=np.uint64)
    for qubit in active:
        states = np.concatenate([states, states | np.uint64(1 << qubit)])
    return states, vector


def _apply(gate: Gate, places: list[int], vector: Complexes) -> None:
    if gate.name == "cnot":
        low, high = sorted(places)
        view = vector.reshape(-1, 2, 1 << high - low - 1, 2, 1 << low)
        if places[0] == low:
            view = view.swapaxes(1, 3)
        view[:, 1] = view[:, 1, :, ::-1].copy()
        return
    (a, b), (c, d) = gate_matrix(gate)
    view = vector.reshape(-1, 2, 1 << places[0])
    view[:, 0], view[:, 1] = a * view[:, 0] + b * view[:, 1], c * view[:, 0] + d * view[:, 1]
