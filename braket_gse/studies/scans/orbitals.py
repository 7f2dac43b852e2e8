"""The same active orbitals along a curve, where their order in energy changes.

The active space is cut around the Fermi level where the mean field is lowest, which is near the
equilibrium geometry. From there, each point takes those of its own orbitals that have the most
weight in its neighbour's active space.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.progress import counted
from braket_gse.options.settings import Settings
from braket_gse.problem.fermions.active_space import window
from braket_gse.problem.load import WithMeanField, load_problem
from braket_gse.problem.readers.hartree_fock import MeanField, solve_mean_field
from braket_gse.problem.source import Context
from braket_gse.studies.scans.points import Point, at_point

_LEAST_WEIGHT = 0.5


@dataclass(eq=False)
class _Solved(Exception):
    """A point's mean field. Raising it ends the reading, since the rest must wait for the curve."""

    label: str
    field: MeanField
    core: int
    size: int
    remarks: Context

    def __call__(self, molecule: Any, context: Context) -> MeanField:
        context.notes.extend(self.remarks.notes)
        context.warnings.extend(self.remarks.warnings)
        return self.field

    @property
    def molecule(self) -> Any:
        return self.field.solver.mol


def follow_orbitals(points: list[Point], settings: Settings) -> list[Point]:
    """The points as they are, unless they are geometries of one molecule with an active space."""
    on_a_curve = len(points) > 1 and all(p.value is not None and not p.options for p in points)
    if not on_a_curve or (settings.active is None and not settings.frozen_core):
        return points
    solved = {}
    for place in counted("Following the orbitals", range(len(points))):
        if (one := _solve(points[place], settings)) is None:
            return points
        solved[place] = one
    if len({(tuple(s.molecule.elements), s.molecule.nao, s.core) for s in solved.values()}) == 1:
        curve = [solved[place] for place in sorted(solved, key=lambda k: points[k].value or 0.0)]
        anchor = int(np.argmin([one.field.solver.e_tot for one in curve]))
        for one in curve:
            one.remarks.notes.append(
                f"The active orbitals follow those around the Fermi level at {curve[anchor].label},"
                " where the mean field is lowest."
            )
        for before, after in *pairwise(curve[anchor:]), *pairwise(curve[anchor::-1]):
            _follow(before, after)
    return [p._replace(source=WithMeanField(p.source, solved[k])) for k, p in enumerate(points)]


def _solve(point: Point, settings: Settings) -> _Solved | None:
    """None if reading the point takes no mean field."""

    def solve(molecule: Any, context: Context) -> MeanField:
        remarks = replace(context, notes=[], warnings=[])
        field = solve_mean_field(molecule, remarks)
        field.solver._eri = None  # Those of a whole curve would fill the memory.
        core, size = window(replace(context, notes=[]), molecule.nao, molecule.nelec)
        raise _Solved(point.label, field, core, size, remarks)

    try:
        with at_point(point):
            load_problem(WithMeanField(point.source, solve), settings)
    except _Solved as solved:
        return solved.with_traceback(None)
    return None


def _follow(before: _Solved, after: _Solved) -> None:
    """Put the orbitals of `after` in the order frozen, active, left out."""
    core, end, (filled, paired) = after.core, after.core + after.size, after.molecule.nelec
    overlaps = _overlaps(before, after)
    weights = (overlaps[core:end] ** 2).sum(axis=0)
    # Filled orbitals cannot be left out, nor empty ones frozen.
    pairs = np.argsort(weights[:paired], kind="stable")
    empty = filled + np.argsort(-weights[filled:], kind="stable")
    ranked = np.concatenate([pairs, np.arange(paired, filled), empty])
    order = np.concatenate([np.sort(part) for part in np.split(ranked, [core, end])])
    field = after.field
    after.field = replace(field, orbitals=field.orbitals[:, order], levels=field.levels[order])
    if (order != np.arange(len(order))).any():
        numbers = ", ".join(map(str, order[core:end] + 1))
        after.remarks.notes.append(f"The active orbitals are {numbers}, counting up from 1.")
    for name, space in ("active", slice(core, end)), ("occupied", slice(filled)):
        kept = np.linalg.svd(overlaps[:, order][space, space], compute_uv=False).min() ** 2
        if kept < _LEAST_WEIGHT:
            after.remarks.warnings.append(
                f"One of the {name} orbitals has only {kept:.0%} of its weight in those at "
                f"{before.label}, so the curve may have a step here. Put points between the two, "
                "or take a larger active space."
            )
            break


def _overlaps(before: _Solved, after: _Solved) -> Floats:
    """Over Löwdin's orthogonal basis functions, which move and turn with the molecule."""
    from scipy.spatial.transform import Rotation

    old, new = (one.molecule.atom_coords() for one in (before, after))
    # The axes count a little, so that a linear molecule is not turned about its own.
    old, new = (np.vstack([atoms - atoms.mean(axis=0), 1e-2 * np.eye(3)]) for atoms in (old, new))
    turn = before.molecule.ao_rotation_matrix(Rotation.align_vectors(new, old)[0].as_matrix())
    return np.asarray((turn @ _orthogonal(before)).T @ _orthogonal(after))


def _orthogonal(one: _Solved) -> Floats:
    values, vectors = np.linalg.eigh(one.molecule.intor("int1e_ovlp"))
    return np.asarray(vectors * np.sqrt(np.abs(values)) @ vectors.T @ one.field.orbitals)
