"""A Hamiltonian on a list of basis states, as something that multiplies vectors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.arrays import Words
from braket_gse.problem.exact.flips import Flip
from braket_gse.problem.exact.spin import occupations, spin_orbitals
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Sector

# PySCF multiplies dense blocks, which is this many times quicker than a sparse matrix's elements.
_DENSE_SPEEDUP = 7


@dataclass(frozen=True, eq=False)
class Matrix:
    """H − offset."""

    operator: Any
    """Sparse, or a LinearOperator."""
    offset: float
    norm: float
    """At least the size of any level of `operator`."""
    work: float
    """The cost of one product, in sparse matrix elements."""


def sparse_matrix(hamiltonian: PauliSum, flips: Sequence[Flip], basis: Words) -> Matrix:
    from scipy.sparse import csr_array

    diagonal = sum((flip.elements(basis) for flip in flips if not flip.x), np.zeros(len(basis)))
    centre = float(diagonal.max() + diagonal.min()) / 2
    states = np.arange(len(basis), dtype=np.int32)
    rows, columns = [states], [states]
    entries: list[NDArray[Any]] = [diagonal - centre]
    for flip in flips:
        if flip.x:
            sources, targets, values = flip.pairs(basis)
            pair = [sources.astype(np.int32), targets.astype(np.int32)]
            elements = values * (1j if flip.imaginary else 1)
            rows += pair[::-1]
            columns += pair
            entries += [elements, elements.conj()]
    places = np.concatenate(rows), np.concatenate(columns)
    matrix = csr_array((np.concatenate(entries), places), shape=(len(basis), len(basis)))
    norm = float(abs(matrix).sum(axis=1).max()) or 1.0
    return Matrix(matrix, hamiltonian.constant + centre, norm, matrix.nnz + 5 * len(basis))


def fci_work(qubits: int, size: int) -> float:
    """`Matrix.work` of `fci_matrix`."""
    return size * math.comb(qubits // 2 + 1, 2) ** 2 / _DENSE_SPEEDUP


def fci_matrix(hamiltonian: PauliSum, sector: Sector, basis: Words) -> Matrix | None:
    """PySCF's direct FCI on the whole sector. None without PySCF or spin-free integrals."""
    modes = spin_orbitals(sector)
    if modes is None or find_spec("pyscf") is None:
        return None

    from braket_gse.problem.fermions.recover_integrals import recover_integrals

    integrals = recover_integrals(hamiltonian, modes, sector.encoding)
    if integrals is None or np.abs(np.subtract(*integrals.one_body)).max() > 1e-10:
        return None

    from pyscf.fci import cistring, direct_spin1
    from scipy.sparse.linalg import LinearOperator

    orbitals, electrons = integrals.orbitals, tuple(count for _, count in sector.counts)
    repulsion = np.zeros((orbitals,) * 4)
    for indices, values in integrals.opposite_spin.orderings():
        repulsion[tuple(indices)] = values
    one_body = integrals.one_body[0]
    absorbed = direct_spin1.absorb_h1e(one_body, repulsion, orbitals, electrons, 0.5)
    links = tuple(cistring.gen_linkstr_index_trilidx(range(orbitals), n) for n in electrons)
    diagonal = direct_spin1.make_hdiag(one_body, repulsion, orbitals, electrons)
    centre = float(diagonal.max() + diagonal.min()) / 2

    # PySCF lists strings in increasing order, and creates all of one spin before the other.
    occupied = occupations(basis, sector)
    up, down = (occupied & np.uint64(mask) for mask, _ in sector.counts)
    ups, downs = (np.unique(strings, return_inverse=True)[1] for strings in (up, down))
    places = ups * len(links[1]) + downs
    swaps = np.zeros(len(basis), dtype=np.uint64)
    for mode in modes[0].astype(np.uint64):
        swaps ^= (up >> mode) & np.bitwise_count(down & ((np.uint64(1) << mode) - np.uint64(1)))
    signs = 1.0 - 2.0 * (swaps & np.uint64(1))

    def multiply(vector: NDArray[Any]) -> NDArray[Any]:
        if vector.dtype.kind == "c":
            return np.asarray(multiply(vector.real) + 1j * multiply(vector.imag))
        ordered = np.empty(len(basis))
        ordered[places] = signs * vector.ravel()
        image = direct_spin1.contract_2e(absorbed, ordered, orbitals, electrons, links)
        return np.asarray(signs * np.ravel(image)[places] - centre * vector.ravel())

    operator = LinearOperator((len(basis),) * 2, matvec=multiply, dtype=np.float64)
    offset = integrals.constant + centre
    norm = hamiltonian.one_norm + abs(hamiltonian.constant - offset)
    return Matrix(operator, offset, norm, fci_work(hamiltonian.qubits, len(basis)))
