"""What a reader or a model hands over, before mapping and before the start is chosen."""

from __future__ import annotations

from dataclasses import dataclass, field

from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.options.problem import ProblemOptions
from braket_gse.problem.fermions.integrals import Integrals
from braket_gse.problem.fermions.mapping import FermionSum
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.states import Start


@dataclass(frozen=True)
class Context:
    """The options of one reading, and what it has to tell the user."""

    name: str
    options: ProblemOptions
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refuse_options(self, kind: str, *names: str) -> None:
        """An option that would be ignored is a misunderstanding."""
        for name in names:
            if getattr(self.options, name) is not None:
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} does not apply to {self.name}, {kind}. Leave it out.")


@dataclass(frozen=True, eq=False)
class Electrons:
    """Integrals with the number of electrons of each spin."""

    integrals: Integrals
    counts: tuple[int, int]
    unit: str = "Ha"
    spin_order: str = "interleaved"
    orbitals: tuple[Floats, Floats] | None = None
    """A model's own start: the occupied orbitals of each spin."""
    pinned: bool = False
    """A model's electrons stay on their sites, so it starts from singlet pairs instead."""
    reduced: bool = False
    """The reader has already cut out the active space."""


@dataclass(frozen=True, eq=False)
class Qubits:
    """A Hamiltonian that is on qubits already, with whatever its source says about a start."""

    hamiltonian: PauliSum
    start: Start | None = None
    sector: Sector | None = None
    """Known to hold for `start`."""
    mapping: str | None = None
    positional: bool = False
    """The terms were strings such as XZIY, which do not say where qubit 0 is."""


Source = Electrons | FermionSum | Qubits | Problem


def spin_counts(electrons: int, spin: int | None, orbitals: int, where: str) -> tuple[int, int]:
    """Electrons of each spin. Without `spin`, as even a split as there is."""
    if not 0 <= electrons <= 2 * orbitals:
        raise InputError(
            f"{where}: {electrons} electrons are impossible in {orbitals} orbitals, which hold "
            f"0 to {2 * orbitals}. Correct the electron count."
        )
    spin = electrons % 2 if spin is None else spin
    most = min(electrons, 2 * orbitals - electrons)
    if (electrons - spin) % 2 or abs(spin) > most:
        raise InputError(
            f"{where}: {electrons} electrons in {orbitals} orbitals cannot have the spin 2·Sz "
            f"(MS2) = {spin}. It must be {'odd' if electrons % 2 else 'even'} and at most {most}: "
            f"correct the electron count, or give --spin {electrons % 2}."
        )
    return (electrons + spin) // 2, (electrons - spin) // 2


def chosen_counts(
    options: ProblemOptions, electrons: int, spin: int | None, orbitals: int, where: str
) -> tuple[int, int]:
    """The source's counts, unless the options say otherwise."""
    if options.electrons is not None and options.electrons != electrons:
        electrons, spin = options.electrons, None
    return spin_counts(electrons, spin if options.spin is None else options.spin, orbitals, where)
