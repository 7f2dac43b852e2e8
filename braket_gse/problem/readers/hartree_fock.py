"""Restricted Hartree–Fock orbitals of a molecule, from PySCF's solver and stability analysis.

The mean field is a minimum, not merely stationary. One that has the whole symmetry of the nuclei
need only be a minimum among such: breaking the symmetry of a stretched bond mimics correlation,
mixes the shells that an active space is chosen by, and puts kinks into a curve.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.core.progress import activity
from braket_gse.problem.source import Context

_SAME_ENERGY = 1e-7
_SHELL_WIDTH = 1e-4
"""In hartree. It allows for coordinates that were rounded."""
_MOST_DESCENTS = 10
_ABELIAN = {"SO3": "D2h", "Dooh": "D2h", "Coov": "C2v"}


@dataclass(frozen=True, eq=False)
class MeanField:
    """Orbitals as columns, by falling occupation and then rising energy."""

    solver: Any
    orbitals: Floats
    levels: Floats
    shells: list[Floats]
    """Each degenerate shell of the nuclei's symmetry, as rows that project an orbital on it."""

    def splits_shell(self, cut: int) -> bool:
        """Whether the first `cut` orbitals hold only a part of some degenerate shell."""
        if not 0 < cut < len(self.levels):
            return False
        touching = abs(self.levels[cut] - self.levels[cut - 1]) < _SHELL_WIDTH
        return bool(touching) or _is_uneven(self.shells, self.orbitals[:, :cut])


@activity("Finding the mean field")
def solve_mean_field(molecule: Any, context: Context) -> MeanField:
    """The stable mean field. A note gives the energy of a rival with more or less symmetry."""
    free = _solver(molecule)
    guess = free.get_init_guess()
    shells = _shells(free, guess)
    free = _minimum(free, guess)
    chosen = free
    if adapted := _with_symmetry(molecule, abelian=False):
        symmetric = _minimum(_solver(adapted, free), guess)
        if _is_lower(symmetric, free):
            free = _minimum(_solver(molecule, free), symmetric.make_rdm1())
        if _is_lower(free, symmetric):
            # The lower one may be symmetric too, with other orbitals filled.
            adapted = _with_symmetry(molecule, abelian=True)
            other = _minimum(_solver(adapted, free), free.make_rdm1())
            keeps = _keeps_symmetry(other, shells) or not _keeps_symmetry(symmetric, shells)
            if _is_lower(other, symmetric) and keeps:
                symmetric = other
        chosen = _choose(symmetric, free, shells, context)
    if not chosen.converged:
        context.warnings.append(
            "Hartree–Fock did not reach a stable solution. The start may be poor, and an active "
            "space may hold other orbitals than you expect."
        )
    return MeanField(chosen, *_canonical(chosen), shells)


def _choose(symmetric: Any, free: Any, shells: list[Floats], context: Context) -> Any:
    if not _is_lower(free, symmetric):
        return symmetric
    gain = f"{1000 * (symmetric.e_tot - free.e_tot):.3g} mHa"
    if _keeps_symmetry(symmetric, shells):
        context.notes.append(
            f"The mean field keeps the molecule's symmetry, and is stable within it. One that "
            f"breaks the symmetry lies {gain} lower; an active space cut from it would differ."
        )
        return symmetric
    if symmetric.converged:
        context.notes.append(
            f"Symmetry ({symmetric.mol.groupname}) would force a mean field {gain} higher, so the "
            "stable one was taken without it."
        )
    # Integrals that its remaining symmetry forbids vanish only as far as it has converged.
    # DIIS stalls on rounding short of that, so plain iterations finish what it began.
    density = _solver(free.mol, free).set(conv_tol_grad=1e-8).run(free.make_rdm1()).make_rdm1()
    polished = _solver(free.mol, free).set(conv_tol_grad=1e-10, diis=None, max_cycle=200)
    polished.kernel(density)
    return polished if polished.converged and not _is_lower(free, polished) else free


def _with_symmetry(molecule: Any, *, abelian: bool) -> Any:
    """A copy that uses its point group, or None if it has none."""
    from pyscf.lib.exceptions import PointGroupSymmetryError

    adapted = molecule.copy()
    try:
        adapted.build(parse_arg=False, symmetry=True)
        if abelian and adapted.groupname in _ABELIAN:
            adapted.build(parse_arg=False, symmetry_subgroup=_ABELIAN[adapted.groupname])
    except PointGroupSymmetryError:
        return None
    return None if adapted.groupname == "C1" else adapted


def _solver(molecule: Any, earlier: Any = None) -> Any:
    from pyscf import scf

    solver = scf.RHF(molecule).set(chkfile=None, conv_tol=1e-11)
    if earlier is not None:
        solver._eri = earlier._eri
    return solver


def _minimum(solver: Any, density: Floats) -> Any:
    """Converge, and descend along each instability. `converged` says that none is left."""
    from pyscf.scf import stability

    solver.kernel(density)
    if solver.mol.nelectron == 1 or len(set(solver.mo_occ)) == 1:
        return solver
    analyse = stability.rohf_internal if solver.mol.spin else stability.rhf_internal
    if not solver.converged:
        solver = _descend(solver, solver.mo_coeff)
    for _ in range(_MOST_DESCENTS):
        if not _can_rotate(solver):
            return solver
        turned, stable = analyse(solver, bool(solver.mol.symmetry), return_status=True)
        if stable:
            return solver
        lower = _descend(solver, turned)
        if lower.e_tot > solver.e_tot - 1e-9:
            # The direction was flat, as when a linear molecule's orbitals turn about its axis.
            return solver
        solver = lower
    return solver.set(converged=False)


def _descend(solver: Any, orbitals: Floats) -> Any:
    """Second-order steps, since DIIS is drawn back to saddle points."""
    second = solver.newton().set(conv_tol=1e-10)
    second.kernel(orbitals, solver.mo_occ)
    return second.undo_soscf()


def _irreps(solver: Any) -> Ints:
    if not solver.mol.symmetry:
        return np.zeros(len(solver.mo_occ), dtype=np.int64)
    return np.asarray(solver.get_orbsym(solver.mo_coeff))


def _can_rotate(solver: Any) -> bool:
    """Whether two orbitals of one symmetry differ in occupation."""
    irreps = _irreps(solver)
    return len(set(zip(irreps, solver.mo_occ, strict=True))) > len(set(irreps))


def _is_lower(first: Any, second: Any) -> bool:
    if first.converged != second.converged:
        return bool(first.converged)
    return bool(first.e_tot < second.e_tot - _SAME_ENERGY)


def _shells(solver: Any, guess: Floats) -> list[Floats]:
    """The guess is a sum of spherical atoms, so its levels show every degeneracy of the nuclei."""
    from pyscf import scf

    overlap = solver.get_ovlp()
    coulomb, exchange = solver.get_jk(dm=guess if guess.ndim == 2 else guess.sum(axis=0))
    levels, vectors = scf.hf.eig(solver.get_hcore() + coulomb - exchange / 2, overlap)
    groups = np.split(vectors.T @ overlap, np.flatnonzero(np.diff(levels) > _SHELL_WIDTH) + 1)
    return [group for group in groups if len(group) > 1]


def _is_uneven(shells: list[Floats], orbitals: Floats) -> bool:
    """A space with the whole symmetry holds every member of a shell to the same extent."""
    parts = (shell @ orbitals for shell in shells)
    return any(np.ptp(np.linalg.eigvalsh(part @ part.T)) > 0.5 for part in parts)


def _keeps_symmetry(solver: Any, shells: list[Floats]) -> bool:
    filled = (np.asarray(solver.mo_coeff)[:, solver.mo_occ > least] for least in (0, 1))
    return bool(solver.converged) and not any(_is_uneven(shells, space) for space in filled)


def _canonical(solver: Any) -> tuple[Floats, Floats]:
    """Orbitals and levels, with every choice that rounding would make fixed by a rule."""
    molecule, levels = solver.mol, np.asarray(solver.mo_energy)
    order = np.lexsort((levels, -solver.mo_occ))
    orbitals, levels = np.array(solver.mo_coeff)[:, order], levels[order]
    irreps = _irreps(solver)[order]
    steps = (np.abs(np.diff(levels)) > _SAME_ENERGY) | (np.diff(solver.mo_occ[order]) != 0)
    groups = np.concatenate([[0], np.cumsum(steps)])
    # Degenerate orbitals of one symmetry are told apart by their extent along the three axes.
    moments = molecule.intor("int1e_rr")[[0, 4, 8]]
    extent = np.tensordot([1, np.e, np.pi**2], moments, axes=1)
    for group, irrep in set(zip(groups, irreps, strict=True)):
        members = (groups == group) & (irreps == irrep)
        block = orbitals[:, members]
        orbitals[:, members] = block @ np.linalg.eigh(block.T @ extent @ block)[1]
    orbitals = orbitals[:, np.lexsort((irreps, groups))]
    first = np.argmax(np.abs(orbitals) > 1e-3, axis=0)
    return orbitals * np.sign(orbitals[first, np.arange(len(levels))]), levels
