"""Whether a start fits what was asked: electron counts, total spin and the order of qubits."""

from __future__ import annotations

from dataclasses import replace

from braket_gse.core.errors import InputError
from braket_gse.problem.electron_counts import (
    count_weights,
    start_sector,
)
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.source import Context
from braket_gse.problem.starts.energy import start_energy
from braket_gse.problem.starts.register import Register
from braket_gse.problem.starts.spin import check_multiplicity, with_multiplicity
from braket_gse.problem.starts.states import Start, Superposition


def kept_sector(wanted: Sector, start: Start, context: Context) -> Sector | None:
    """What the start keeps of the problem's electron counts, all of which H conserves."""
    masks, counts = zip(*wanted.counts, strict=True)
    weights = count_weights(start, wanted.encoding, masks)
    if weights is not None and set(weights) == {counts}:
        return wanted
    total = start_sector(start, wanted.encoding, [sum(masks)])
    if weights is not None and weights.get(counts, 0) < 1e-12:
        raise _wrong_counts(max(weights, key=weights.__getitem__), counts)
    if total is not None and total.electrons != wanted.electrons:
        raise _wrong_counts((total.electrons,), (wanted.electrons,))
    context.warnings.append(
        (
            "The start could not be shown to have"
            if weights is None
            else f"Only {weights[counts]:.6g} of the start's weight has"
        )
        + f" the problem's {_spelled(counts)}. The result is the lowest level that the start "
        "overlaps, which may have another electron number or spin."
    )
    return total


def _spelled(counts: tuple[int, ...]) -> str:
    if len(counts) == 2:
        return f"{counts[0]} spin-up and {counts[1]} spin-down electrons"
    return f"{sum(counts)} electrons"


def _wrong_counts(found: tuple[int, ...], wanted: tuple[int, ...]) -> InputError:
    return InputError(
        f"The start has {_spelled(found)}, and the problem has {_spelled(wanted)}, so they have no "
        "overlap. A bit string gives the qubits after --mapping and --spin-order, qubit 0 first. "
        "To ask about other counts, give --electrons and --spin."
    )


def check_asked_counts(start: Start, register: Register, context: Context) -> None:
    options = context.options
    if options.electrons is not None and options.start is not None:
        counts = register.asked_counts(options.electrons, options.spin)
        kept_sector(Sector(counts, register.encoding), start, context)


def with_asked_spin(problem: Problem, context: Context) -> Problem:
    """Checked before a start is sought for it."""
    problem = replace(problem, multiplicity=context.options.multiplicity or problem.multiplicity)
    check_multiplicity(problem, context.name)
    return problem


def of_one_spin(problem: Problem, context: Context) -> Problem:
    multiplicity = context.options.multiplicity or problem.multiplicity
    if multiplicity is None:
        return problem
    problem = replace(problem, multiplicity=multiplicity)
    check_multiplicity(problem, context.name)
    start, weight = with_multiplicity(problem)
    if weight < 1:
        context.warnings.append(
            f"Only {weight:.6g} of the start's weight has the multiplicity {multiplicity}. That "
            "part is prepared instead, as a sum of determinants, and --overlap refers to it."
        )
    return replace(problem, start=start)


def remark_on_order(problem: Problem, register: Register, context: Context) -> None:
    options, state = context.options, problem.start.states[0]
    side, other = ("right", "left") if options.qubit_order == "right" else ("left", "right")
    context.notes.append(
        f"Qubit 0 is the {side}most letter of each Pauli string. --qubit-order {other} turns "
        "that round; Qiskit writes it on the right."
    )
    if (
        options.qubit_order is None
        and options.start is not None
        and isinstance(state, Superposition)
    ):
        mirrored = replace(state, states=tuple(int(register.bits(s), 2) for s in state.states))
        given, turned = (
            start_energy(replace(problem, start=Start((each,)))) or 0.0
            for each in (state, mirrored)
        )
        if turned < given - 0.01 * problem.hamiltonian.one_norm:
            context.warnings.append(
                f"The start has the energy {given:.6g}, but {turned:.6g} with qubit 0 as the "
                "rightmost letter of each Pauli string. If Qiskit wrote them, give --qubit-order "
                "right; if not, --qubit-order left."
            )
