"""Exact levels of the Hamiltonian itself, for `inspect --exact`, tests and benchmarks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core import machine
from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.problem.exact.flips import Flip, flips_of
from braket_gse.problem.exact.lanczos import (
    DEGENERATE,
    FAINTEST_WEIGHT,
    level_starts,
    lowest_levels,
)
from braket_gse.problem.exact.lapack import decompose
from braket_gse.problem.exact.subspace import Subspace, sector_basis, sector_size
from braket_gse.problem.exact.symmetry_reduction import reduce_by_symmetry
from braket_gse.problem.problem import Problem

_QUICK_DENSE = 200
_LARGEST_DENSE = 9000
# About a minute of work each: matrix elements to multiply by, and terms to evaluate on states.
_MOST_ELEMENTS = 100_000_000
_MOST_EVALUATIONS = 20_000_000_000
_BYTES_PER_ELEMENT = 40
_BYTES_PER_STATE = 200


@dataclass(frozen=True)
class ExactFacts:
    ground_energy: float
    """The lowest level with the problem's electron counts. For a bare qubit Hamiltonian, the
    lowest that it can reach from the start's basis states."""
    overlap: float
    """The start's weight in that level, summed over its degenerate states."""
    gap: float | None
    """The distance to the next level in which the start has weight, if there is one."""


def exact_facts(problem: Problem) -> ExactFacts:
    """The exact ground energy, overlap and gap. Refuses at once what would take many minutes."""
    system = _System.of(problem, whole_sector=True)
    size = system.matrix.shape[0]
    if size <= _QUICK_DENSE:
        energies, modes = np.linalg.eigh(system.matrix.toarray())
        ground = energies[0]
        parts = [(energies, np.abs(vector.conj() @ modes) ** 2) for vector in system.vectors]
    else:
        # The ground level may have another symmetry than the start. A random vector has all.
        everything = np.random.default_rng(0).normal(size=size).astype(system.matrix.dtype)
        lowest, _ = lowest_levels(
            system.matrix, everything, count=1, norm=system.norm, faintest=1e-20
        )
        ground = lowest[0]
        parts = [lowest_levels(system.matrix, v, count=2, norm=system.norm) for v in system.vectors]
    energies, weights = _merge(parts, problem.start.weights, system.norm)
    above = energies - ground > DEGENERATE * system.norm
    return ExactFacts(
        ground_energy=float(ground + system.offset),
        overlap=min(1.0, float(weights[~above].sum())),
        gap=float(energies[above][0] - ground) if above.any() else None,
    )


def exact_levels(problem: Problem) -> tuple[Floats, Floats]:
    """(energies, weights) of every level in which the start has weight, lowest first."""
    # No symmetry is likely to bring more states than this down to a dense matrix.
    system = _System.of(problem, whole_sector=False, most_states=16 * _LARGEST_DENSE)
    parts = [_all_levels(system.matrix, vector, system.norm) for vector in system.vectors]
    energies, weights = _merge(parts, problem.start.weights, system.norm)
    return energies + system.offset, weights / weights.sum()


@dataclass(frozen=True, eq=False)
class _System:
    """H − offset as a sparse matrix, a bound on its norm, and the start's components."""

    matrix: Any
    offset: float
    norm: float
    vectors: NDArray[Any]

    @classmethod
    def of(cls, problem: Problem, *, whole_sector: bool, most_states: float = np.inf) -> _System:
        from scipy.sparse import csr_array

        (flips,) = flips_of([problem.hamiltonian])
        space = Subspace(flips, problem)
        stated = problem.sector is not None and not problem.sector.inferred
        sector = problem.sector if whole_sector and stated else None
        size = sector_size(problem.qubits, sector) if sector else space.size
        most = int(min(most_states, _most_states(space, flips, size)))
        if size > most:
            raise _too_big(size, most)
        basis = sector_basis(problem.qubits, sector) if sector else space.basis(2 * most)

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
        vectors: NDArray[Any] = space.vectors(basis)
        if matrix.dtype.kind == "f" and not vectors.imag.any():
            vectors = vectors.real.copy()
        norm = float(abs(matrix).sum(axis=1).max()) or 1.0
        return cls(matrix, problem.hamiltonian.constant + centre, norm, vectors)


def _most_states(space: Subspace, flips: Sequence[Flip], size: int) -> float:
    by_terms = _MOST_EVALUATIONS / max(1, space.terms)
    if size > by_terms:
        return by_terms
    elements = 1 + sum(space.coupled_share(flip) for flip in flips if flip.x)
    state_bytes = _BYTES_PER_ELEMENT * elements + _BYTES_PER_STATE
    return min(by_terms, _MOST_ELEMENTS / elements, machine.memory_bytes() / state_bytes)


def _too_big(size: int, most: int) -> InputError:
    return InputError(
        f"Exact diagonalisation would need {size:.3g} basis states, and time and memory allow "
        f"about {most:.2g} for this Hamiltonian. Choose fewer sites or a smaller active space, "
        "or do without the exact levels."
    )


def _all_levels(matrix: Any, vector: NDArray[Any], norm: float) -> tuple[Floats, Floats]:
    if len(vector) > _QUICK_DENSE:
        matrix, vector = reduce_by_symmetry(matrix, vector, norm)
    most = min(_LARGEST_DENSE, int(np.sqrt(machine.memory_bytes() / (6 * matrix.dtype.itemsize))))
    if len(vector) > most:
        raise _too_big(len(vector), most)
    energies, modes = decompose(np.linalg.eigh, matrix.toarray())
    return energies, np.abs(vector.conj() @ modes) ** 2


def _merge(
    parts: Sequence[tuple[Floats, Floats]], shares: Sequence[float], norm: float
) -> tuple[Floats, Floats]:
    """The levels of a mixture, from (energies, weights) of its components."""
    energies = np.concatenate([energies for energies, _ in parts])
    weights = np.concatenate([share * part[1] for part, share in zip(parts, shares, strict=True)])
    order = np.argsort(energies)
    energies, weights = energies[order], weights[order]
    firsts = level_starts(energies, norm)
    totals = np.add.reduceat(weights, firsts)
    kept = totals > FAINTEST_WEIGHT
    return np.add.reduceat(energies * weights, firsts)[kept] / totals[kept], totals[kept]
