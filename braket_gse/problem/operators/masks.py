"""Whole-array work on Pauli masks: bits, equal strings and negligible terms."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from braket_gse.core.arrays import Bools, Complexes, Floats, Ints, Words
from braket_gse.core.errors import InputError
from braket_gse.problem.operators.pauli import PauliSum, label, to_masks

ROUNDING = 1e-15
"""A sum this small, relative to its summands, is zero."""
NEGLIGIBLE = 1e-10
"""The share of the 1-norm that `without_noise` may drop in all."""
_IMAGINARY = 1e-8
_LARGEST = 1e100
POWERS_OF_I = np.array([1, 1j, -1, -1j])


def popcount(words: Words) -> Ints:
    """Set bits in each row."""
    total = np.zeros(words.shape[:-1], dtype=np.int64)
    for word in range(words.shape[-1]):
        total += np.bitwise_count(words[..., word])
    return total


def to_bits(words: Words, qubits: int) -> Bools:
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    return np.unpackbits(octets, axis=1, count=qubits, bitorder="little").view(np.bool_)


def from_bits(bits: Bools) -> Words:
    octets = np.zeros((len(bits), 8 * max(1, -(-bits.shape[1] // 64))), dtype=np.uint8)
    packed = np.packbits(bits, axis=1, bitorder="little")
    octets[:, : packed.shape[1]] = packed
    return octets.view("<u8").astype(np.uint64, copy=False)


def apply_rows(words: Words, images: Words) -> Words:
    """The linear map over GF(2) that takes bit q to `images[q]`, a byte at a time."""
    octets = np.ascontiguousarray(words, dtype="<u8").view(np.uint8)
    result = np.zeros((len(words), images.shape[1]), dtype=np.uint64)
    for first in range(0, len(images), 8):
        table = np.zeros((1, images.shape[1]), dtype=np.uint64)
        for image in images[first : first + 8]:
            table = np.concatenate([table, table ^ image])
        result ^= table.take(octets[:, first // 8], axis=0)
    return result


def runs(rows: Words) -> tuple[Ints, Ints]:
    """A stable order that brings equal rows together, and where each run starts in it."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    first = np.ones(len(rows), dtype=np.bool_)
    first[1:] = (ordered[1:] != ordered[:-1]).any(axis=1)
    return order, np.flatnonzero(first)


def collect(x: Words, z: Words, values: Complexes) -> tuple[Words, Words, Complexes]:
    """Add up equal strings, in order of first appearance, and drop those that cancel."""
    if not len(values):
        return x, z, values
    order, starts = runs(np.hstack([x, z]))
    totals = np.add.reduceat(values[order], starts)
    noise = ROUNDING * np.add.reduceat(np.abs(values[order]), starts)
    totals.real[np.abs(totals.real) <= noise] = 0
    kept = np.flatnonzero(np.abs(totals) > noise)
    kept = kept[np.argsort(order[starts[kept]])]
    rows = order[starts[kept]]
    return x[rows], z[rows], totals[kept]


def check_finite(values: Complexes | Floats, where: str) -> None:
    bad = ~(np.abs(values) < _LARGEST)
    if bad.any():
        value = values[bad].flat[0]
        raise InputError(
            f"{where} has the coefficient {value if value.imag else value.real}. Every coefficient "
            f"must be a finite number below {_LARGEST:g}, not NaN or infinity."
        )


def hermitian_sum(qubits: int, x: Words, z: Words, values: Complexes, where: str) -> PauliSum:
    """The sum of the given strings, which must come out Hermitian."""
    check_finite(values, where)
    x, z, values = collect(x, z, values)
    identity = ~(x | z).any(axis=1)
    scale = np.abs(values[~identity]).max(initial=0.0)
    excess = np.abs(values.imag) - _IMAGINARY * np.maximum(scale, np.abs(values.real))
    if (excess > 0).any():
        row = int(excess.argmax())
        letters = label(to_masks(x[[row]])[0], to_masks(z[[row]])[0], qubits)
        term = " ".join(f"{letter}{q}" for q, letter in enumerate(letters) if letter != "I")
        raise InputError(
            f"{where} is not Hermitian: its Pauli term [{term}] has the complex coefficient "
            f"{values[row]:.6g}. Add the missing Hermitian conjugate, or correct the coefficient."
        )
    kept = ~identity & (values.real != 0)
    return PauliSum(qubits, x[kept], z[kept], values.real[kept], float(values.real[identity].sum()))


def without_noise(hamiltonian: PauliSum) -> PauliSum:
    """Drop the lightest groups of terms, up to `NEGLIGIBLE` of the 1-norm in all.

    Integrals that vanish by symmetry are often written as 1e-14, which costs gates and hides the
    symmetry. Terms that flip the same qubits stay or go together, since only together do they
    conserve particle number.
    """
    sizes = np.abs(hamiltonian.coefficients)
    budget = NEGLIGIBLE * sizes.sum()
    if not (sizes <= budget).any():
        return hamiltonian
    # A collision of keys only ties two groups together.
    keys = hamiltonian.x[:, 0].copy()
    for word in hamiltonian.x.T[1:]:
        keys = keys * np.uint64(0x9E3779B97F4A7C15) + word
    groups = np.unique(keys, return_inverse=True)[1]
    weights = np.bincount(groups, sizes)
    light = np.sort(weights[weights <= budget])
    # Cutting at a weight, not a rank, treats both spins alike.
    over = light[np.cumsum(light) > budget]
    kept = (weights[groups] >= (over[0] if len(over) else budget)) & (sizes > 0)
    neglected = hamiltonian.neglected + float(sizes[~kept].sum())
    return replace(hamiltonian.select(kept), constant=hamiltonian.constant, neglected=neglected)
