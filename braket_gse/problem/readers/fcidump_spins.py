"""The four ways in which an FCIDUMP file says which spin an integral belongs to."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from braket_gse.core.arrays import Ints
from braket_gse.problem.readers.fcidump_rows import Rows
from braket_gse.problem.readers.namelist import Header

_BLOCK_SPINS = np.array([[0, 1, 0, 0, 1], [0, 1, 1, 0, 1]])
_TWO_ELECTRON_BLOCKS = 3
_BLOCKS = 5


@dataclass(frozen=True, eq=False)
class Layout:
    orbitals: int
    rows: Rows
    """With the indices of spatial orbitals."""
    spins: Ints | None = None
    """The spin of each row's first and second pair, or None if both spins share the integrals."""
    description: str = ""
    unflagged: bool = False


def find_layout(header: Header, rows: Rows, size: int) -> Layout:
    zeros = np.asarray(~rows.indices.any(axis=0))
    # Molpro's blocks show in separators that have integrals after them.
    separated = zeros.sum() >= _BLOCKS and zeros[:-1][~zeros[1:]].sum() >= 2
    if header.flag("IUHF") or separated:
        return _in_blocks(header, rows, size)
    if header.flag("UHF") or header.flag("TUHF"):
        return _alternating(header, rows, size)
    if (stacked := _stacked(rows, size)) is not None:
        return stacked
    _check_range(rows, size)
    return Layout(size, rows)


def _check_range(rows: Rows, size: int) -> None:
    rows.refuse(
        ((rows.indices < 0) | (rows.indices > size)).any(axis=0),
        f"an orbital index in '{{}}' is out of range, since NORB is {size}. "
        "Correct the line or the header.",
    )


def _in_blocks(header: Header, rows: Rows, size: int) -> Layout:
    """(↑↑|↑↑), (↓↓|↓↓), (↑↑|↓↓), h↑ and h↓, each closed by a line of zeros."""
    _check_range(rows, size)
    zeros = np.asarray(~rows.indices.any(axis=0))
    block: Ints = np.cumsum(zeros) - zeros
    two_electron, one_electron = rows.indices[2] > 0, (rows.indices[1] > 0) & (rows.indices[2] == 0)
    misplaced = (
        (two_electron & (block >= _TWO_ELECTRON_BLOCKS))
        | (one_electron & ((block < _TWO_ELECTRON_BLOCKS) | (block >= _BLOCKS)))
        | (zeros & (block < _BLOCKS - 1) & (rows.values != 0))
    )
    if misplaced.any() or zeros.sum() < _BLOCKS:
        raise header.file.error(
            rows.lines[misplaced.argmax() if misplaced.any() else -1],
            "an unrestricted file (IUHF=1) needs five spin blocks, each closed by '0.0 0 0 0 0', "
            "and they break off here. The file is truncated, or the flag is wrong.",
        )
    kept = ~(zeros & (block < _BLOCKS) & (rows.values == 0))
    spins = _BLOCK_SPINS[:, np.minimum(block[kept], _BLOCKS - 1)]
    return Layout(size, rows.select(kept), spins, "in spin blocks")


def _alternating(header: Header, rows: Rows, size: int) -> Layout:
    """NORB counts spin orbitals, and the odd ones have spin up."""
    if size % 2:
        raise header.file.error(
            header.line("NORB"),
            f"with UHF true, NORB counts spin orbitals, so {size} must be even.",
        )
    _check_range(rows, size)
    spins = 1 - rows.indices % 2
    flipping = ((spins[::2] != spins[1::2]) & (rows.indices[1::2] > 0)).any(axis=0)
    rows.refuse(
        flipping & (np.abs(rows.values) > 1e-12),
        "with UHF true, odd orbitals have spin up and even ones spin down, so the integral '{}' "
        "would flip a spin. Relativistic and general-spin files are not supported. If the "
        "orbitals are spatial, remove UHF.",
    )
    spatial = replace(rows, indices=(rows.indices + 1) // 2).select(~flipping)
    return Layout(size // 2, spatial, spins[::2, ~flipping], "over alternating spin orbitals")


def _stacked(rows: Rows, size: int) -> Layout | None:
    """Qiskit Nature numbers spin-down orbitals from NORB + 1, and sets no flag.

    One wrong index must not pass for this, so every block has to be there.
    """
    if not size < rows.indices.max() <= 2 * size or rows.indices.min() < 0:
        return None
    down = rows.indices > size
    if ((down[::2] != down[1::2]) & (rows.indices[1::2] > 0)).any():
        return None
    two_electron = rows.indices[2] > 0
    if len(np.unique(down[::2, two_electron].sum(axis=0))) < 3:
        return None
    spatial = replace(rows, indices=rows.indices - size * down)
    description = f"with spin-down orbitals numbered from {size + 1}"
    return Layout(size, spatial, down[::2].astype(np.int64), description, unflagged=True)
