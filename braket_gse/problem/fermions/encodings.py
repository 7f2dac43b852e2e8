"""Linear fermion-to-qubit encodings, and where each spin's orbitals sit among the modes."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.core.gf2 import invert
from braket_gse.problem.starts.states import Encoding, encode, jordan_wigner_encoding


def bravyi_kitaev_encoding(modes: int) -> Encoding:
    """Qubit q holds the modes of its Fenwick-tree node, as in OpenFermion's `bravyi_kitaev`."""
    return tuple((1 << q + 1) - (1 << (q & q + 1)) for q in range(modes))


def parity_encoding(modes: int) -> Encoding:
    return tuple((1 << q + 1) - 1 for q in range(modes))


ENCODINGS = {
    "jordan-wigner": jordan_wigner_encoding,
    "bravyi-kitaev": bravyi_kitaev_encoding,
    "parity": parity_encoding,
}


def mapping_name(option: str | None) -> str:
    """The key of `ENCODINGS` that the option `mapping` stands for."""
    name = option or "jw"
    return {"jw": "jordan-wigner", "bk": "bravyi-kitaev"}.get(name, name)


@lru_cache(maxsize=8)
def inverse(encoding: Encoding) -> Encoding:
    """Mode m holds the parity of the qubits in mask `inverse[m]`. ValueError if there is none."""
    return tuple(invert(encoding))


def decode(state: int, encoding: Encoding) -> int:
    """The mask of occupied modes that a basis state stands for."""
    return encode(state, inverse(encoding))


def spin_modes(orbitals: int, spin_order: str) -> tuple[Ints, Ints]:
    """The mode of each orbital, for spin up and for spin down."""
    index = np.arange(orbitals, dtype=np.int64)
    return (index, index + orbitals) if spin_order == "blocked" else (2 * index, 2 * index + 1)


def spin_masks(modes: int, spin_order: str) -> tuple[int, int]:
    """The modes of spin up and of spin down, each as a mask."""
    up, down = (sum(1 << m for m in spin.tolist()) for spin in spin_modes(modes // 2, spin_order))
    return up, down
