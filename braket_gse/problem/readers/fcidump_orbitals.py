"""FCIDUMP files whose numbers are real, but whose orbitals are not real spatial orbitals.

Headers cannot tell: some programs set no flag, and others label real orbitals with Lz too. What
gives such orbitals away is that two of them have the same density.
"""

from __future__ import annotations

import numpy as np

from braket_gse.problem.fermions.integrals import Integrals
from braket_gse.problem.readers.fcidump_rows import Rows
from braket_gse.problem.readers.namelist import Header

REMEDY = "Write the integrals over real spatial orbitals, or pass a FermionOperator."
_ALIKE = 0.9
"""Orbitals whose repulsion is this near their own lie on top of each other."""


def refuse_other_orbitals(header: Header, rows: Rows, integrals: Integrals, spins: int) -> None:
    """Refuse spin orbitals and complex orbitals. `spins` of the two spins have electrons."""
    direct, exchange = integrals.same_spin[0].between_orbitals(integrals.orbitals)
    own = np.abs(direct.diagonal())
    apart = np.abs(direct.diagonal() - direct)
    apart += apart.T
    np.fill_diagonal(apart, np.inf)

    # One orbital with both spins: the same density, and yet no exchange.
    partners = (apart < 1e-3 * own) & (np.abs(exchange) < 1e-5 * own)
    # Unrestricted orbitals differ a little in density, but their exchange vanishes exactly.
    if not exchange[::2, 1::2].any() and not integrals.one_body[0, ::2, 1::2].any():
        odd = np.arange(len(own)) % 2
        partners |= (direct**2 > _ALIKE**2 * np.outer(own, own)) & (odd[:, None] != odd)
    enough = 1 if header.flag("IGENERAL") else len(own) / 2
    if spins == 2 and np.triu(exchange, 1).any() and partners.any(axis=0).sum() >= enough:
        a, b = np.argwhere(partners)[0] + 1
        raise header.file.error(
            header.line("NORB"),
            f"orbitals {a} and {b} differ only in spin, so NORB counts spin orbitals. If the odd "
            "ones have spin up, add UHF=.TRUE. to the header. General-spin and relativistic files "
            f"are not supported. {REMEDY}",
        )

    # Orbitals of definite Lz or momentum have (ab|ba), but no (ab|ab).
    twins = (apart < 1e-6 * own) & (np.abs(exchange) > 1e-6 * own)
    i, j, k, m = rows.indices - 1
    labelled = any(map(header.flag, ("SYMLZ", "KSYM", "NPROP"))) or any(
        label.startswith("-") for label in header.values("ORBSYM")
    )
    if not labelled:
        listed = (i == k) & (j == m) & (k >= 0) & (rows.values != 0)
        twins[i[listed], j[listed]] = twins[j[listed], i[listed]] = False
    # Two sites have real bonding and antibonding orbitals with one density.
    dimer = len(own) == 2 and np.ptp(integrals.one_body[0].diagonal()) > 1e-6 * own[0]
    if twins.any() and not dimer:
        a, b = np.argwhere(twins)[0]
        row = ((i + j == a + b) & (i * j == a * b) & (k + m == a + b) & (k * m == a * b)).argmax()
        raise header.file.error(
            rows.lines[row],
            f"orbitals {a + 1} and {b + 1} are complex (of definite Lz or momentum), and complex "
            f"orbitals are not supported. {REMEDY}",
        )
