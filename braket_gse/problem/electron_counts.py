"""Which electron counts a Hamiltonian conserves, and which a start state has."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.core.gf2 import to_words
from braket_gse.problem.fermions.encodings import decode, spin_masks
from braket_gse.problem.fermions.majorana import Majoranas
from braket_gse.problem.operators.masks import POWERS_OF_I, apply_rows, collect, popcount, to_bits
from braket_gse.problem.operators.pauli import PauliSum, set_bits
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.amplitudes import amplitudes
from braket_gse.problem.starts.states import (
    Encoding,
    PureState,
    Rebased,
    Slater,
    Start,
    Superposition,
)

Counts = tuple[int, ...]

_ROUNDING = 1e-13
_FEW_DIGITS = 0.05
_MOST_PRODUCTS = 20_000_000
_CIRCUIT_WORK = 2**28


def conserves(hamiltonian: PauliSum, encoding: Encoding, mask: int) -> bool:
    """Whether H commutes, but for rounding, with the number of electrons in these modes."""
    return _leak(hamiltonian, encoding, mask) <= _ROUNDING * hamiltonian.one_norm


def keeps_electrons(hamiltonian: PauliSum, encoding: Encoding) -> bool:
    """Whether H could come from this mapping, though its coefficients have few digits."""
    moving = np.abs(hamiltonian.coefficients[hamiltonian.x.any(axis=1)]).sum()
    return bool(_leak(hamiltonian, encoding, (1 << hamiltonian.qubits) - 1) <= _FEW_DIGITS * moving)


def _leak(hamiltonian: PauliSum, encoding: Encoding, mask: int) -> float:
    """The 1-norm of the commutator. Infinite if it is plainly large, or too long to form."""
    majoranas = Majoranas(encoding)
    flipped = majoranas.flipped_modes(hamiltonian.x) & to_words([mask], hamiltonian.qubits)
    flips = popcount(flipped)
    if (flips & 1).any() or flips.sum() > _MOST_PRODUCTS:
        return np.inf
    # A term anticommutes with the Z string of each mode that it flips, and with no other.
    rows, modes = np.nonzero(to_bits(flipped, hamiltonian.qubits))
    x, z = hamiltonian.x[rows], hamiltonian.z[rows]
    product = z ^ majoranas.occupations[modes]
    phases = POWERS_OF_I[(popcount(x & z) - popcount(x & product)) & 3]
    commutator = collect(x, product, hamiltonian.coefficients[rows] * phases)[2]
    return float(np.abs(commutator).sum())


def count_weights(
    start: Start, encoding: Encoding, masks: Sequence[int]
) -> dict[Counts, float] | None:
    """The start's weight on each set of counts in these modes, or None if that is not known."""
    total: dict[Counts, float] = {}
    for weight, state in zip(start.weights, start.states, strict=True):
        shares = _count_weights(state, encoding, masks)
        if shares is None:
            return None
        for counts, share in shares:
            total[counts] = total.get(counts, 0) + weight * share
    return total


def _count_weights(
    state: PureState, encoding: Encoding, masks: Sequence[int]
) -> list[tuple[Counts, float]] | None:
    qubits = len(encoding)
    if isinstance(state, Slater):
        return _determinant_counts(state, masks) if state.encoding == encoding else None
    if isinstance(state, Rebased):
        # Only the count of each whole spin survives a change of orbitals.
        up, down = spin_masks(qubits, "blocked")
        before = {up: state.up, down: (up | down) ^ state.up, up | down: up | down}
        if state.encoding != encoding or not before.keys() >= set(masks):
            return None
        return _count_weights(state.state, encoding, [before[mask] for mask in masks])
    if isinstance(state, Superposition):
        pairs = list(zip(state.states, state.amplitudes, strict=True))
    elif all(gate.name == "x" for gate in state.gates):
        flips = Counter(gate.qubits[0] for gate in state.gates)
        pairs = [(sum(count % 2 << qubit for qubit, count in flips.items()), 1)]
    elif len(state.gates) << qubits > _CIRCUIT_WORK or qubits > 22:
        return None
    else:
        states, values = amplitudes(state, qubits)
        images = to_words([decode(1 << qubit, encoding) for qubit in range(qubits)], qubits)
        occupied = apply_rows(states[:, None], images)
        table = np.bitwise_count(occupied & np.array(masks, dtype=np.uint64))
        distinct, slots = np.unique(table, axis=0, return_inverse=True)
        weights = np.bincount(slots.ravel(), np.abs(values) ** 2)
        return list(zip(map(tuple, distinct.tolist()), weights.tolist(), strict=True))
    occupations = ((decode(basis_state, encoding), value) for basis_state, value in pairs)
    return [
        (tuple((modes & mask).bit_count() for mask in masks), abs(value) ** 2)
        for modes, value in occupations
    ]


def _determinant_counts(state: Slater, masks: Sequence[int]) -> list[tuple[Counts, float]] | None:
    """A determinant has a definite count in some modes if its projector does not leave them."""
    projector = state.orbitals @ state.orbitals.conj().T
    counts = []
    for mask in masks:
        inside = np.isin(np.arange(len(projector)), set_bits(mask))
        if np.abs(projector[inside][:, ~inside]).max(initial=0) > _ROUNDING:
            return None
        counts.append(round(projector.diagonal().real[inside].sum()))
    return [(tuple(counts), 1.0)]


def start_sector(start: Start, encoding: Encoding, masks: Sequence[int]) -> Sector | None:
    """The counts that the whole start has, if there are such."""
    weights = count_weights(start, encoding, masks)
    if weights is None or len(weights) > 1:
        return None
    return Sector(tuple(zip(masks, next(iter(weights)), strict=True)), encoding)


def find_sector(
    hamiltonian: PauliSum, start: Start, encodings: Sequence[Encoding], spin_orders: Sequence[str]
) -> Sector | None:
    """Try the total count under each encoding, and then each way to split it by spin."""
    modes = hamiltonian.qubits
    everything = (1 << modes) - 1
    for encoding in encodings:
        total = start_sector(start, encoding, [everything])
        if total is None or not conserves(hamiltonian, encoding, everything):
            continue
        for order in spin_orders if modes % 2 == 0 else ():
            masks = spin_masks(modes, order)
            sector = start_sector(start, encoding, masks)
            if sector is not None and conserves(hamiltonian, encoding, masks[0]):
                return sector
        return total
    return None


def check_sector(problem: Problem) -> None:
    """Refuse a stored sector that is false, since proven bounds rest on it."""
    if (sector := problem.sector) is None:
        return
    masks, counts = zip(*sector.counts, strict=True)
    weights = count_weights(problem.start, sector.encoding, masks)
    # A start too wide to expand, or a Hamiltonian too large to check, has to be believed.
    small = 4 * len(problem.hamiltonian) <= _MOST_PRODUCTS
    if (weights is not None and set(weights) != {counts}) or (
        small and not all(conserves(problem.hamiltonian, sector.encoding, mask) for mask in masks)
    ):
        raise InputError(
            "The stored problem is damaged: its electron counts do not fit its Hamiltonian or "
            "its start. Start again from the original input."
        )
