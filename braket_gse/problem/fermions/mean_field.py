"""Hartree–Fock on given integrals, to find a start where the orbitals are sites or localised."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.problem.fermions.integrals import Integrals

_ITERATIONS = 60
_HISTORY = 8
_CONVERGED = 1e-7
SAME_STATE = 0.9
"""A mean field with this much weight on a bit string is not worth its gates."""


@dataclass(frozen=True, eq=False)
class Determinant:
    orbitals: Floats
    """A square matrix for each spin, with the occupied orbitals in its first columns."""
    counts: tuple[int, int]
    energy: float
    fock: Floats

    @property
    def occupied(self) -> tuple[Floats, Floats]:
        return self.orbitals[0][:, : self.counts[0]], self.orbitals[1][:, : self.counts[1]]

    @property
    def densities(self) -> Floats:
        return np.array([columns @ columns.T for columns in self.occupied])

    def weight_on(self, other: Determinant) -> float:
        pairs = zip(self.occupied, other.occupied, strict=True)
        return float(np.prod([np.linalg.det(mine.T @ theirs) for mine, theirs in pairs]) ** 2)


def determinant(integrals: Integrals, orbitals: Floats, counts: tuple[int, int]) -> Determinant:
    occupied = [matrix[:, :count] for matrix, count in zip(orbitals, counts, strict=True)]
    densities = np.array([columns @ columns.T for columns in occupied])
    return Determinant(orbitals, counts, *integrals.mean_field(densities))


def from_filling(integrals: Integrals, filling: Floats) -> Determinant:
    """Each spin's orbitals are ordered by occupation, and then by orbital energy."""
    energy, fock = integrals.mean_field(np.array([np.diag(row) for row in filling]))
    up, down = (int(count) for count in filling.sum(axis=1))
    levels, ranks = fock.diagonal(0, 1, 2), filling
    if integrals.restricted and _is_paired(filling):
        levels, ranks = levels + levels[::-1], filling + filling[::-1]
    orders = [
        np.lexsort((level.round(9), -rank)) for level, rank in zip(levels, ranks, strict=True)
    ]
    orbitals = np.array([np.eye(integrals.orbitals)[:, order] for order in orders])
    return Determinant(orbitals, (up, down), energy, fock)


def _is_paired(filling: Floats) -> bool:
    return bool(filling[0] @ filling[1] == filling.sum(axis=1).min())


def relax(integrals: Integrals, given: Determinant) -> Determinant:
    """The lowest mean field found, spin-restricted if the integrals are.

    Returns `given` itself if its orbitals are mean-field orbitals already, or nearly so.
    """
    counts, restricted = given.counts, integrals.restricted
    usable = not restricted or np.array_equal(*given.orbitals)
    first = given if usable else _fill(integrals, given.fock.mean(axis=0), counts)
    found = [_iterate(integrals, first, restricted=restricted)]
    if usable and found[0].weight_on(given) >= SAME_STATE:
        return given
    for guess in _guesses(integrals, counts):
        found.append(_iterate(integrals, guess, restricted=restricted))
    return _lowest(integrals, found)


def is_canonical(integrals: Integrals, state: Determinant) -> bool:
    """Whether the given orbitals diagonalise its Fock matrix, to the digits of a usual file."""
    matrix = _roothaan(state) if integrals.restricted else state.fock
    return bool(np.abs(np.triu(matrix, 1)).max() <= 1e-4 * np.abs(matrix).max())


def below(integrals: Integrals, given: Determinant) -> Determinant | None:
    """`given` if it is a mean field, or else a lower determinant over shared orbitals, if any."""
    relaxed = relax(integrals, given)
    if relaxed is given:
        return given
    candidates, ceiling = [relaxed], given.energy - _noise(integrals)
    if integrals.restricted and (relaxed.energy >= ceiling or _open_shell(integrals, given.counts)):
        # Hund's rule gives the two spins different orbitals.
        for state in (relaxed, *_guesses(integrals, given.counts)):
            candidates += _frontier_moves(integrals, state)
    if integrals.restricted:
        candidates += _unpaired(integrals, relaxed)
    best = _lowest(integrals, candidates)
    if best.energy >= ceiling:
        return None
    return given if best.weight_on(given) >= SAME_STATE else best


def unrestricted(integrals: Integrals, state: Determinant) -> Determinant:
    return _iterate(integrals, state, restricted=False)


def least_polarised(integrals: Integrals, broken: Determinant, ceiling: float) -> Determinant:
    """Let the spins differ only as much as it takes to get down to the energy `ceiling`.

    Differing spins lower the energy, but mix in other total spins, which costs overlap.
    """
    shared = broken.fock.mean(axis=0)
    for share in np.linspace(0, 1, 21)[1:]:
        between = _fill(integrals, (1 - share) * shared + share * broken.fock, broken.counts)
        if between.energy <= ceiling:
            return between
    return broken


def _even_field(integrals: Integrals, counts: tuple[int, int]) -> Floats:
    """The Fock matrices of evenly spread electrons, which have every symmetry of H."""
    size = integrals.orbitals
    return integrals.mean_field(np.array([np.eye(size) * count / size for count in counts]))[1]


def _open_shell(integrals: Integrals, counts: tuple[int, int]) -> bool:
    levels, top = np.linalg.eigvalsh(_even_field(integrals, counts)[0]), counts[0]
    return 0 < top < len(levels) and levels[top] - levels[top - 1] < 1e-3 * np.ptp(levels)


def _guesses(integrals: Integrals, counts: tuple[int, int]) -> list[Determinant]:
    return [
        _fill(integrals, matrices.mean(axis=0) if integrals.restricted else matrices, counts)
        for matrices in (_even_field(integrals, counts), integrals.one_body)
    ]


def _frontier_moves(integrals: Integrals, state: Determinant) -> list[Determinant]:
    """Part the highest pair over the two frontier orbitals, turned by a few angles."""
    top = state.counts[0]
    if top != state.counts[1] or not 0 < top < integrals.orbitals:
        return []
    moved = []
    for angle in np.arange(4) * np.pi / 8:
        cos, sin = np.cos(angle), np.sin(angle)
        orbitals = state.orbitals.copy()
        turns = np.array([[[cos, -sin], [sin, cos]], [[-sin, cos], [cos, sin]]])
        orbitals[:, :, top - 1 : top + 1] = orbitals[:, :, top - 1 : top + 1] @ turns
        moved.append(determinant(integrals, orbitals, state.counts))
    return moved


def _unpaired(integrals: Integrals, state: Determinant) -> list[Determinant]:
    """Move the last paired electron to the first empty orbital, in case a higher spin is lower."""
    last, empty = min(state.counts) - 1, max(state.counts)
    if last < 0 or empty == integrals.orbitals:
        return []
    orbitals, minor = state.orbitals.copy(), int(state.counts[1] <= state.counts[0])
    orbitals[minor][:, [last, empty]] = orbitals[minor][:, [empty, last]]
    return [determinant(integrals, orbitals, state.counts)]


def _lowest(integrals: Integrals, states: list[Determinant]) -> Determinant:
    """The first of those that tie."""
    lowest = min(state.energy for state in states)
    return next(state for state in states if state.energy <= lowest + _noise(integrals))


def _noise(integrals: Integrals) -> float:
    return 1e-9 * float(np.abs(integrals.one_body).max())


def _fill(integrals: Integrals, matrices: Floats, counts: tuple[int, int]) -> Determinant:
    """Occupy the lowest eigenvectors of one matrix for both spins, or of one for each."""
    size = integrals.orbitals
    orbitals = np.broadcast_to(np.linalg.eigh(matrices)[1], (2, size, size))
    return determinant(integrals, orbitals, counts)


def _iterate(integrals: Integrals, state: Determinant, *, restricted: bool) -> Determinant:
    """Self-consistent iteration with Pulay's extrapolation. Returns its lowest iterate."""
    best = state
    matrices: list[Floats] = []
    errors: list[Floats] = []
    scale = float(np.abs(state.fock).max())
    for _ in range(_ITERATIONS):
        matrix = _roothaan(state) if restricted else state.fock
        product = matrix @ (state.densities.sum(axis=0) if restricted else state.densities)
        error = (product - product.swapaxes(-1, -2)).ravel()
        if np.abs(error).max() <= _CONVERGED * scale:
            break
        matrices, errors = [*matrices, matrix][-_HISTORY:], [*errors, error][-_HISTORY:]
        stacked = np.array(errors)
        gram = stacked @ stacked.T
        gram += 1e-10 * np.diag(gram.diagonal())
        weights = np.linalg.solve(gram, np.ones(len(gram)))
        mixed = np.tensordot(weights / weights.sum(), matrices, axes=1)
        state = _fill(integrals, mixed, state.counts)
        if state.energy < best.energy:
            best = state
    return best


def _roothaan(state: Determinant) -> Floats:
    """One Fock matrix whose eigenvectors solve restricted open-shell Hartree–Fock."""
    major = int(state.counts[1] > state.counts[0])
    filled, closed = state.densities[[major, 1 - major]]
    half_split = (state.fock[major] - state.fock[1 - major]) / 2
    coupling = (filled - closed) @ half_split @ (np.eye(len(filled)) - filled - closed)
    return np.asarray(state.fock.mean(axis=0) + coupling + coupling.T)
