"""Frozen cores and active spaces."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.problem.fermions.integrals import Integrals, Repulsion
from braket_gse.problem.fermions.mean_field import Determinant, from_filling, relax
from braket_gse.problem.fermions.occupations import lowest_determinant
from braket_gse.problem.readers.input_file import quote
from braket_gse.problem.source import Context, Electrons


def window(context: Context, orbitals: int, counts: tuple[int, int]) -> tuple[int, int]:
    """How many orbitals the options freeze, and how many they keep active above those."""
    active, core = context.options.active, context.options.frozen_core
    total, unpaired = sum(counts), abs(counts[0] - counts[1])
    if active is None and not core:
        return 0, orbitals
    if active is None:
        if core is None or not 0 <= core <= min(*counts, orbitals - 1):
            raise InputError(
                f"--frozen-core must be 0 to {min(*counts, orbitals - 1)}, not {core}: only doubly "
                "occupied orbitals can be frozen, and one orbital must remain."
            )
        size = orbitals - core
    else:
        text = ",".join(map(str, active)) if isinstance(active, tuple | list) else str(active)
        found = re.fullmatch(r"(?i)[(\s]*(\d{1,6})e?\s*[,; ]\s*(\d{1,6})o?[)\s]*", text)
        if not found:
            raise InputError(
                f"--active takes ELECTRONS,ORBITALS, such as 2,4, not {quote(active)}."
            )
        electrons, size = map(int, found.groups())
        frozen, odd = divmod(total - electrons, 2)
        if odd or not unpaired <= electrons <= total:
            raise InputError(
                f"--active {text} is impossible: of {total} electrons, {unpaired} to {total} can "
                "be active, and the rest must be an even number."
            )
        least = max(1, max(counts) - frozen)
        if not least <= size <= orbitals - frozen:
            raise InputError(
                f"--active {text} is impossible: {electrons} active electrons take {least} to "
                f"{orbitals - frozen} orbitals here."
            )
        if core not in (None, frozen):
            raise InputError(
                f"--active {text} freezes {frozen} orbitals, not --frozen-core {core}."
            )
        core = frozen
    context.notes.append(
        f"Active space: {total - 2 * core} electrons in {size} of {orbitals} orbitals, with {core} "
        "frozen. The energy is that of this space, frozen electrons included."
    )
    return core, size


def active_space(source: Electrons, context: Context) -> Electrons:
    """The integrals left by --active and --frozen-core, with the frozen electrons folded in."""
    integrals, counts = source.integrals, source.counts
    if source.reduced:
        return source
    core, size = window(context, integrals.orbitals, counts)
    if size == integrals.orbitals:
        return source
    filling = lowest_determinant(integrals, counts, paired=integrals.restricted)
    given = from_filling(integrals, filling)
    reference = relax(integrals, given)
    _warn_of_split_shells(reference, (core, core + size), context)
    active = reference.orbitals[:, :, core : core + size]
    if reference is given:
        numbers = np.sort(active.argmax(axis=1), axis=1)
        active = np.array([np.eye(integrals.orbitals)[:, row] for row in numbers])
        listed = " and ".join(dict.fromkeys(", ".join(map(str, row + 1)) for row in numbers))
        context.notes.append(f"The active orbitals are {listed}, counting from 1.")
    else:
        context.notes.append(
            "The active space is cut from mean-field orbitals, not the given ones."
        )
    frozen = reference.orbitals[:, :, :core]
    constant, fock = integrals.mean_field(frozen @ frozen.swapaxes(1, 2))
    one_body = active.swapaxes(1, 2) @ fock @ active
    across = _transformed(integrals.opposite_spin, *active)
    up = down = across
    if not integrals.restricted:
        up, down = (_transformed(integrals.same_spin[s], active[s], active[s]) for s in (0, 1))
    reduced = Integrals(constant, one_body, (up, down), across)
    left = (counts[0] - core, counts[1] - core)
    return replace(source, integrals=reduced, counts=left, model=None, reduced=True)


def _warn_of_split_shells(reference: Determinant, cuts: tuple[int, int], context: Context) -> None:
    orbitals = reference.orbitals
    levels = (orbitals * (reference.fock @ orbitals)).sum(axis=1).mean(axis=0)
    for cut in cuts:
        if 0 < cut < len(levels) and abs(levels[cut] - levels[cut - 1]) < 1e-6 * np.ptp(levels):
            warn_of_split_shell(levels[cut], context)


def warn_of_split_shell(level: float, context: Context) -> None:
    """Say that the frozen core or the active space ends inside a degenerate shell."""
    context.warnings.append(
        f"The active space splits degenerate orbitals at energy {level:.6g}, which breaks a "
        "symmetry. Take in the whole shell, or leave it out."
    )


def _transformed(repulsion: Repulsion, left: Floats, right: Floats) -> Repulsion:
    """The integrals over new orbitals. Choosing among the old ones stays sparse."""
    from scipy import sparse

    size, kept = left.shape
    p, q, r, s = repulsion.indices
    pairs = size * (size + 1) // 2
    places = (p * (p + 1) // 2 + q, r * (r + 1) // 2 + s)
    matrix = sparse.csr_array((repulsion.values, places), shape=(pairs, pairs))
    i, j = np.tril_indices(size)
    a, b = np.tril_indices(kept)
    maps = []
    for orbitals in (left, right):
        square = sparse.kron(sparse.csr_array(orbitals), sparse.csr_array(orbitals), format="csr")
        square = square[:, a * kept + b]
        maps.append(square[i * size + j] + square[j * size + i].multiply((i != j)[:, None]))
    if np.count_nonzero(left) > kept:
        return Repulsion.from_pairs(maps[0].toarray().T @ (matrix @ maps[1].toarray()), kept)
    result = sparse.coo_array(maps[0].T @ matrix @ maps[1])
    rows, columns = result.coords
    return Repulsion(np.array([a[rows], b[rows], a[columns], b[columns]]), result.data)
