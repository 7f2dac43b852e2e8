"""A start for those who give none. Nothing here diagonalises the Hamiltonian."""

from __future__ import annotations

import numpy as np

from braket_gse.core.arrays import Floats
from braket_gse.core.errors import InputError
from braket_gse.problem.electron_counts import keeps_electrons
from braket_gse.problem.fermions import mean_field
from braket_gse.problem.fermions.encodings import inverse
from braket_gse.problem.fermions.integrals import Integrals
from braket_gse.problem.fermions.mapping import map_integrals
from braket_gse.problem.fermions.mean_field import SAME_STATE, Determinant, from_filling
from braket_gse.problem.fermions.occupations import lowest_determinant
from braket_gse.problem.fermions.valence_bonds import MOST_PAIRS, alternating, singlet_pairs
from braket_gse.problem.operators.pauli import PauliSum, set_bits
from braket_gse.problem.problem import Problem
from braket_gse.problem.source import Context
from braket_gse.problem.starts.energy import start_energy
from braket_gse.problem.starts.register import Register
from braket_gse.problem.starts.states import Start, Superposition, encode

_WIDEST_SEARCH = 22
_PINNED = 0.25
"""Electrons stay on their sites if relaxing changes no occupation by this much."""


def electronic_start(
    kind: str, integrals: Integrals, counts: tuple[int, int], register: Register, context: Context
) -> Start:
    """The lowest determinant in the given orbitals, or something lower where that is no good."""
    paired = kind == "mean-field" and integrals.restricted
    filling = lowest_determinant(integrals, counts, paired=paired)
    given = from_filling(integrals, filling)
    found: Determinant | Start | None = given
    if kind == "singlet-pairs":
        found = _pairs(integrals, alternating(integrals, filling), register)
        if found is None or not integrals.restricted:
            raise InputError(
                f"--start singlet-pairs needs 1 to {MOST_PAIRS} pairs of singly occupied sites, "
                f"which {context.name} does not have. Choose another start."
            )
        return found
    if kind == "mean-field":
        found = mean_field.relax(integrals, given)
    elif kind == "default":
        found = mean_field.below(integrals, given)
    if found is None:
        found = _correlated(integrals, filling, given, register)
        if not isinstance(found, Start) and min(counts) - filling[0] @ filling[1] > 1:
            context.warnings.append(
                "The electrons are so strongly correlated that the default start may overlap the "
                "ground level very little. Give a better --start if you have one."
            )
    if isinstance(found, Start):
        return found
    if found is not None and found is not given:
        state = register.spin_determinant(*found.occupied)
        return Start.pure(state, "a mean-field determinant")
    bits = register.occupied(np.array(register.modes)[filling == 1].tolist())
    return Start.pure(bits, f"{register.bits(bits.states[0])}, the lowest determinant")


def _correlated(
    integrals: Integrals, filling: Floats, given: Determinant, register: Register
) -> Determinant | Start | None:
    """For repulsion so strong that no restricted mean field lies below the given determinant."""
    if not integrals.restricted:
        return None
    turned = alternating(integrals, filling)
    broken = mean_field.unrestricted(integrals, from_filling(integrals, turned))
    pinned = np.abs(broken.densities.diagonal(0, 1, 2) - turned).max() < _PINNED
    if pinned and (start := _pairs(integrals, turned, register)):
        energy = start_energy(
            Problem(map_integrals(integrals, register.modes, register.encoding), start)
        )
        if energy is not None and energy <= given.energy + 1e-12 * abs(given.energy) + 1e-12:
            return start
    if broken.energy > given.energy or broken.weight_on(given) >= SAME_STATE:
        return None
    return mean_field.least_polarised(integrals, broken, given.energy)


def _pairs(integrals: Integrals, filling: Floats, register: Register) -> Start | None:
    if not (pairs := singlet_pairs(integrals, filling, register.modes)):
        return None
    states = tuple(encode(modes, register.encoding) for modes in pairs)
    return Start.pure(Superposition(states, tuple(pairs.values())), "singlet pairs")


def lowest_basis_state(hamiltonian: PauliSum, register: Register, context: Context) -> Start:
    """The basis state of lowest energy, among those with the electron counts that were given."""
    qubits, electrons = hamiltonian.qubits, context.options.electrons
    request = (
        f"{context.name} holds no start state, and {{}}. Give one, such as --start "
        f"{'1' * (min(qubits, 8) // 2)}{'0' * ((min(qubits, 8) + 1) // 2)}{'…' * (qubits > 8)} "
        f"({qubits} bits, qubit 0 first)."
    )
    if qubits > _WIDEST_SEARCH:
        raise InputError(request.replace("{}", "it has too many qubits to search for one"))
    if electrons is not None and not keeps_electrons(hamiltonian, register.encoding):
        raise InputError(
            f"--electrons cannot choose a start, since {context.name} does not conserve the number "
            f"of electrons under {context.options.mapping or 'any mapping known here'}. Correct "
            "--mapping or, if qubits were tapered off, leave --electrons out and give --start."
        )
    diagonal = hamiltonian.select(hamiltonian.x[:, 0] == 0)
    energies = np.zeros(2**qubits)
    energies[diagonal.z[:, 0]] = diagonal.coefficients
    for qubit in range(qubits):
        pairs = energies.reshape(-1, 2, 1 << qubit)
        pairs[:, 0], pairs[:, 1] = pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]
    wanted = register.asked_counts(electrons, context.options.spin)
    states, rows = np.arange(2**qubits, dtype=np.uint32), inverse(register.encoding)
    for mask, count in wanted:
        occupied = sum(np.bitwise_count(states & rows[mode]) & 1 for mode in set_bits(mask))
        energies[occupied != count] = np.inf
    lowest = np.flatnonzero(energies <= energies.min() + 1e-9 * hamiltonian.one_norm)
    if not wanted and len(lowest) > min(4, 2**qubits - 1):
        raise InputError(request.replace("{}", "no basis state stands out as the lowest"))
    bits = register.bits(int(lowest[0]))
    if not wanted:
        context.warnings.append(
            f"No start state was given, so {bits} was taken, the basis state of lowest energy. "
            "The result is the lowest level that it overlaps, whatever its electron number. "
            "Choose with --start or --electrons."
        )
    return Start.pure(Superposition((int(lowest[0]),)), f"{bits}, the lowest basis state")
