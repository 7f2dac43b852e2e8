"""FCIDUMP files: integrals over real orbitals, restricted or unrestricted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from braket_gse.core.arrays import Floats, Ints
from braket_gse.problem import limits
from braket_gse.problem.fermions.integrals import Integrals, Repulsion
from braket_gse.problem.readers.fcidump_orbitals import REMEDY, refuse_other_orbitals
from braket_gse.problem.readers.fcidump_rows import Rows, read_rows
from braket_gse.problem.readers.fcidump_spins import Layout, find_layout
from braket_gse.problem.readers.input_file import InputFile, quote
from braket_gse.problem.readers.namelist import Header, read_header
from braket_gse.problem.source import Context, Electrons, chosen_counts

_AGREEMENT = 1e-7
_REFUSED = {
    "TREL": "relativistic (spinor) integrals, which are not supported",
    "ST": "a transcorrelated (similarity-transformed) Hamiltonian, which is not Hermitian",
    "III": "three-electron integrals, which are not supported",
}
_HARMLESS = {
    *("NORB", "NELEC", "MS2", "ORBSYM", "ISYM", "UHF", "TUHF", "IUHF", "OCC", "CLOSED", "FROZEN"),
    *("FOCK", "SYML", "SYMLZ", "PAIR", "PNTGRP", "NPROP", "PROPBITLEN", "KSYM", "KMOD"),
    *("KISYM", "IGENERAL", "ITGENERAL", "IPRTIM", "NROOT", "MEMORY", "MAXIT", "THR"),
}


def read_fcidump(file: InputFile, context: Context) -> Electrons:
    file.check_lines(limits.INTEGRAL_LINES)
    header = read_header(file)
    size = _check_header(header, context)
    # Room for every ordering in every spin block, with comments between.
    file.check_lines(min(limits.INTEGRAL_LINES, 16 * size**4 + 100_000))
    rows = read_rows(header)
    if not len(rows):
        raise file.error(header.last_line, "no integrals follow the header. The file is truncated.")
    layout = find_layout(header, rows, size)
    limits.check_qubits(2 * layout.orbitals, f"{file.place(header.line('NORB'))}: NORB")
    counts = _counts(header, layout, context)
    _check_patterns(layout.rows)
    if layout.description:
        context.notes.append(f"The file holds unrestricted integrals, {layout.description}.")
    if ((layout.rows.indices[0] > 0) & (layout.rows.indices[1] == 0)).any():
        context.notes.append("Orbital energies ('i 0 0 0') are no part of the Hamiltonian.")
    one_body = _one_body(header, layout)
    constant = _core_energy(file, layout, context)
    integrals = Integrals(constant, one_body, *_two_body(header, layout))
    refuse_other_orbitals(header, layout.rows, integrals, sum(map(bool, counts)))
    _warn_of_gaps(header, layout, integrals, context)
    return Electrons(integrals, counts)


def _check_header(header: Header, context: Context) -> int:
    file = header.file
    for key, content in _REFUSED.items():
        if header.flag(key):
            raise file.error(header.line(key), f"{key} marks {content}.")
    size = header.integer("NORB")
    if size is None or size < 1:
        raise file.error(header.line("NORB"), "the header needs NORB, the number of orbitals.")
    limits.check_qubits(size, f"{file.place(header.line('NORB'))}: NORB")
    if unknown := sorted(set(header.entries) - _HARMLESS - set(_REFUSED)):
        context.warnings.append(
            f"{file.place(header.line(unknown[0]))}: ignored the unknown header "
            f"key{'s' * (len(unknown) > 1)} {', '.join(unknown[:8])}."
        )
    if any(value.strip("0") for value in header.values("FROZEN")):
        context.warnings.append(
            f"{file.place(header.line('FROZEN'))}: FROZEN was not applied, so every orbital in the "
            "file is active. Give --frozen-core to freeze some."
        )
    if (symmetry := header.values("ISYM")) not in ([], ["0"], ["1"]):
        context.notes.append(
            f"ISYM={quote(','.join(symmetry))[1:-1]} is not imposed: the result is the lowest "
            "level that the start overlaps, whatever its symmetry."
        )
    return size


def _counts(header: Header, layout: Layout, context: Context) -> tuple[int, int]:
    electrons, spin = header.integer("NELEC"), header.integer("MS2")
    where = header.file.place(header.line("NELEC"))
    if electrons is None:
        electrons = context.options.electrons
    if electrons is None:
        raise header.file.error(header.last_line, "the header lacks NELEC. Give --electrons.")
    if layout.unflagged and electrons % 2 and spin == 0 and context.options.spin is None:
        # The writer of this layout leaves MS2 at zero.
        context.warnings.append(
            f"{where}: MS2=0 is impossible with {electrons} electrons, so MS2=1 was taken. "
            "Give --spin for another."
        )
        spin = 1
    return chosen_counts(context.options, electrons, spin, layout.orbitals, where)


def _check_patterns(rows: Rows) -> None:
    used = rows.indices > 0
    rows.refuse(
        (used[1:] > used[:-1]).any(axis=0) | (used[2] != used[3]),
        "the indices '{}' are out of range. Orbitals count from 1, and a line ends in 'i j k l', "
        "'i j 0 0', 'i 0 0 0' or '0 0 0 0'.",
    )


def _merged(rows: Rows, keys: Ints) -> tuple[Ints, Floats, Ints]:
    """For each distinct key: its first row, its value, and how many rows have it."""
    _, first, slots, repeats = np.unique(keys, True, True, True)
    expected = rows.values[first][slots]
    wrong = np.abs(rows.values - expected) > _AGREEMENT * (1 + np.abs(expected))
    if wrong.any():
        row = int(wrong.argmax())
        other = first[slots[row]]
        raise rows.file.error(
            rows.lines[row],
            f"the integral '{rows.spelled(row)}' is {rows.values[row]:.10g}, which conflicts with "
            f"its duplicate '{rows.spelled(other)}' = {rows.values[other]:.10g} on line "
            f"{rows.lines[other]}. They are equal for a Hermitian Hamiltonian over real orbitals, "
            "in chemists' order.",
        )
    return first, np.bincount(slots, rows.values) / repeats, repeats


def _require_listed(rows: Rows, first: Ints, missing: Ints) -> None:
    """A file that claims no symmetry must spell out every ordering, or it has none indeed."""
    lacking = np.isin(np.arange(len(rows)), first[missing > 0])
    rows.refuse(
        lacking & (np.abs(rows.values) > _AGREEMENT),
        "the header says that all index orders are listed, but '{}' lacks some. The file is "
        "truncated, or its orbitals are complex, or it is not Hermitian. " + REMEDY,
    )


def _pair(p: Ints, q: Ints) -> Ints:
    high = np.maximum(p, q)
    return np.asarray(high * (high + 1) // 2 + np.minimum(p, q))


def _one_body(header: Header, layout: Layout) -> Floats:
    wanted = (layout.rows.indices[1] > 0) & (layout.rows.indices[2] == 0)
    matrices = np.zeros((2, layout.orbitals, layout.orbitals))
    for spin, matrix in enumerate(matrices):
        mine = wanted if layout.spins is None else wanted & (layout.spins[0] == spin)
        rows = layout.rows.select(mine)
        if not len(rows):
            raise header.file.error(
                layout.rows.lines[-1],
                "the file ends without one-electron integrals ('i j 0 0')"
                f"{' for spin down' * spin}. It is truncated.",
            )
        p, q = rows.indices[:2] - 1
        first, values, repeats = _merged(rows, _pair(p, q))
        p, q = p[first], q[first]
        if header.flag("ITGENERAL"):
            _require_listed(rows, first, 1 + (p != q) - repeats)
        matrix[p, q] = matrix[q, p] = values
    return matrices


def _core_energy(file: InputFile, layout: Layout, context: Context) -> float:
    rows = layout.rows
    end = file.place(rows.lines[-1])
    cores = rows.select(rows.indices[0] == 0)
    if not len(cores):
        context.warnings.append(
            f"{end}: the file ends without a core energy ('0 0 0 0'), so 0 was taken. "
            "Unless it is a lattice model, it may be truncated."
        )
    stated = cores.select(cores.values != 0)
    return float(_merged(stated, stated.indices[0])[1].sum())


def _warn_of_gaps(header: Header, layout: Layout, integrals: Integrals, context: Context) -> None:
    """Integrals that nearly every Hamiltonian has, and this file has not."""
    rows, size = layout.rows, layout.orbitals
    end = header.file.place(rows.lines[-1])
    unused = np.flatnonzero(np.bincount(rows.indices.ravel(), minlength=size + 1)[1:] == 0)
    if len(unused):
        context.warnings.append(
            f"{header.file.place(header.line('NORB'))}: orbital {unused[0] + 1} has no integral, "
            "so electrons can sit there for nothing. NORB is too large, or the file is truncated."
        )
    elif not rows.indices[2].any():
        context.warnings.append(
            f"{end}: there are no two-electron integrals, so the electrons do not interact. "
            "The file may be truncated."
        )
    elif rows.indices[0, -1] and not rows.indices[0].all():
        # The core energy came early, so it does not vouch for the file's end.
        repulsions = [block.between_orbitals(size)[0].diagonal() for block in integrals.same_spin]
        diagonals = {"h_ii": integrals.one_body.diagonal(0, 1, 2), "(ii|ii)": np.array(repulsions)}
        for name, values in diagonals.items():
            if values.any() and not values.all():
                context.warnings.append(
                    f"{end}: some orbitals lack {name}. The file may be truncated."
                )


def _two_body(header: Header, layout: Layout) -> tuple[tuple[Repulsion, Repulsion], Repulsion]:
    rows = layout.rows
    wanted = rows.indices[2] > 0
    if layout.spins is None:
        shared = _repulsion(header, rows.select(wanted), one_spin=True)
        return (shared, shared), shared
    left, right = layout.spins
    up, down = (
        _repulsion(header, rows.select(wanted & (left == spin) & (right == spin)), one_spin=True)
        for spin in (0, 1)
    )
    up_first = np.where(left > right, rows.indices[[2, 3, 0, 1]], rows.indices)
    mixed = replace(rows, indices=up_first).select(wanted & (left != right))
    return (up, down), _repulsion(header, mixed, one_spin=False)


def _repulsion(header: Header, rows: Rows, *, one_spin: bool) -> Repulsion:
    """One block. Within a spin, (pq|rs) also stands for (rs|pq)."""
    left, right = _pair(*rows.indices[:2]), _pair(*rows.indices[2:])
    keys = _pair(left, right) if one_spin else left << 32 | right
    first, values, repeats = _merged(rows, keys)
    p, q, r, s = rows.indices.take(first, axis=1) - 1
    mirrored = (left != right)[first] & one_spin
    orders = (1 + (p != q)) * (1 + (r != s))
    if header.flag("IGENERAL"):
        _require_listed(rows, first, orders * (1 + mirrored) - repeats)
    elif "KSYM" in header.entries and not header.values("KSYM"):
        # Dice's bare KSYM keeps only (pq|rs) = (rs|pq), which leaves three orders of (pq|pq).
        _require_listed(rows, first, orders - (~mirrored & (p != q)) - repeats)
    indices = np.array([np.maximum(p, q), np.minimum(p, q), np.maximum(r, s), np.minimum(r, s)])
    indices = np.hstack([indices, indices.compress(mirrored, axis=1)[[2, 3, 0, 1]]])
    values = np.concatenate([values, values[mirrored]])
    return Repulsion(indices.compress(values != 0, axis=1), values[values != 0])
