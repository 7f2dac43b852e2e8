"""Naming the part of the space whose lowest level a run finds."""

from __future__ import annotations

from braket_gse.problem.exact.solution import states_its_sector
from braket_gse.problem.problem import Problem

_SPIN_NAMES = ("singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet")


def spin_name(multiplicity: int) -> str:
    known = 1 <= multiplicity <= len(_SPIN_NAMES)
    return _SPIN_NAMES[multiplicity - 1] if known else f"level of multiplicity {multiplicity}"


def sector_name(problem: Problem) -> str:
    sector = problem.sector
    if sector is None or not states_its_sector(problem):
        reached = "the states that the Hamiltonian reaches from the start"
        if sector is None:
            return reached
        counts = " + ".join(str(count) for _, count in sector.counts)
        return f"{reached}, with {counts} of {problem.qubits} modes or qubits filled"
    if len(sector.counts) != 2:
        return f"{sector.electrons} electrons"
    (_, up), (_, down) = sector.counts
    spin = f", multiplicity {problem.multiplicity}" if problem.multiplicity else ""
    return f"{up} spin-up and {down} spin-down electrons{spin}"


def spin_warnings(problem: Problem, multiplicity: int | None) -> list[str]:
    """The electron counts fix Sz alone, so their lowest level may have a higher spin."""
    sector = problem.sector
    if multiplicity is None or problem.multiplicity is not None or sector is None:
        return []
    (_, up), (_, down) = sector.counts
    least = abs(up - down) + 1
    if multiplicity <= least:
        return []
    return [
        f"The lowest level is a {spin_name(multiplicity)}: its total spin, "
        f"{(multiplicity - 1) / 2:g}, exceeds |Sz| = {(least - 1) / 2:g}. For the lowest "
        f"{spin_name(least)}, give --multiplicity {least}."
    ]


def confinement_warning(lower_outside: float | None) -> str:
    found = "the rest is too large to search for a lower level"
    if lower_outside is not None:
        found = f"a lower level lies outside it, at {lower_outside:.9g} by a classical solution"
    return (
        f"The start confines the run to one sector, a part of the space, and {found}. The energy "
        f"is the lowest of that part, and {'perhaps ' * (lower_outside is None)}not the ground "
        "energy of the whole Hamiltonian. Choose another --start, or for electrons name the "
        "sector with --electrons and --spin."
    )
