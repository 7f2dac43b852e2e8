"""Operators of OpenFermion, Braket, Qiskit and PennyLane, read without importing any of them."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.problem import limits
from braket_gse.problem.fermions.mapping import FermionSum, Ladders
from braket_gse.problem.operators.gates import Gate, gate_matrix
from braket_gse.problem.operators.masks import check_finite, hermitian_sum
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.readers.documents import read_document
from braket_gse.problem.readers.input_file import quote
from braket_gse.problem.readers.molecular_data import read_molecular_data
from braket_gse.problem.readers.terms import TermSum
from braket_gse.problem.source import Context, Qubits, Source

_Terms = Iterable[tuple[Any, Any]]
_WIDEST_MATRIX = 5


def lineage(value: object) -> set[str]:
    """Each class that the value is an instance of, as "package.Class"."""
    return {f"{kind.__module__.partition('.')[0]}.{kind.__name__}" for kind in type(value).__mro__}


def read_object(value: Any, context: Context) -> Source:
    kinds = lineage(value)
    if isinstance(value, PauliSum):
        check_finite(np.array([value.constant]), context.name)
        x, z = (
            np.vstack([np.zeros_like(words, shape=words.shape[1]), words])
            for words in (value.x, value.z)
        )
        values = np.append(complex(value.constant), value.coefficients)
        return Qubits(hermitian_sum(value.qubits, x, z, values, context.name))
    for kind in ("QubitOperator", "IsingOperator", "FermionOperator"):
        if f"openfermion.{kind}" in kinds:
            return read_symbolic(kind.replace("Ising", "Qubit"), value.terms.items(), context)
    if kinds & {"openfermion.InteractionOperator", "openfermion.QuadraticHamiltonian"}:
        return _from_tensors(value.n_body_tensors, value.n_qubits, context)
    if "openfermion.MolecularData" in kinds:
        return read_molecular_data(lambda name: getattr(value, name), context)
    if "braket.Observable" in kinds:
        return read_symbolic("QubitOperator", _braket_terms(value), context)
    if hasattr(value, "to_list") and hasattr(value, "coeffs"):
        context.notes.append(
            "Qubits keep Qiskit's numbers. A start's bit string gives qubit 0 first, the reverse "
            "of Qiskit's order."
        )
        terms = ((list(enumerate(reversed(label))), size) for label, size in value.to_list())
        return read_symbolic("QubitOperator", terms, context)
    if hasattr(value, "pauli_rep") or "pennylane.PauliSentence" in kinds:
        return read_symbolic("QubitOperator", _pennylane_terms(value, context), context)
    if isinstance(value, Mapping | list | tuple):
        return read_document(value, context)
    raise InputError(
        f"A {type(value).__name__} is not a Hamiltonian. Give a file, a model such as "
        "'hubbard:sites=4,u=4', a dict of Pauli strings, or an operator from OpenFermion, Braket, "
        "Qiskit (SparsePauliOp) or PennyLane."
    )


def read_symbolic(kind: str, terms: _Terms, context: Context) -> Qubits | FermionSum:
    """Terms as OpenFermion keeps them: ((index, action), …) with a coefficient."""
    if kind not in ("QubitOperator", "FermionOperator"):
        raise InputError(f"{context.name} holds a {kind}, not a QubitOperator or FermionOperator.")
    total = TermSum(context)
    for factors, value in terms:
        try:
            size = complex(value)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                f"{context.name} has the coefficient {quote(value)}, which is not a number. "
                "Give every parameter a value."
            ) from None
        try:
            if kind == "QubitOperator":
                total.add_factors([(int(qubit), letter) for qubit, letter in factors], size)
            else:
                total.add_ladders([(int(mode), action == 1) for mode, action in factors], size)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"{context.name}: cannot read a term: {error}.") from None
    return total.result()


def _from_tensors(
    tensors: Mapping[tuple[int, ...], Any], modes: int, context: Context
) -> FermionSum:
    limits.check_qubits(modes, context.name)
    parts = []
    for actions, entries in tensors.items():
        tensor = np.asarray(entries)
        check_finite(tensor, context.name)
        if actions == (1, 1, 0, 0):
            # Keep one of the four orders that differ only in sign.
            p, q = np.triu_indices(modes, 1)
            half = tensor[p, q] - tensor[q, p]
            pairs = half[:, p, q] - half[:, q, p]
            left, right = np.nonzero(pairs)
            indices = np.column_stack([p[left], q[left], p[right], q[right]])
            values = pairs[left, right]
        elif actions:
            indices, values = np.argwhere(tensor), tensor[tensor != 0]
        else:
            indices, values = np.zeros((1, 0), dtype=np.int64), tensor.reshape(1)
        raising = np.broadcast_to(np.array(actions, dtype=np.bool_), indices.shape)
        parts.append(Ladders(indices, raising, values.astype(np.complex128)))
    return FermionSum(modes, tuple(parts))


def _braket_terms(observable: Any) -> Iterator[tuple[Any, Any]]:
    """A term without targets acts on qubits 0, 1, … in order."""
    for summand in getattr(observable, "summands", [observable]):
        qubits = [int(qubit) for qubit in summand.targets or range(summand.qubit_count)]
        factors = getattr(summand, "factors", [summand])
        for choice in product(*map(_as_paulis, factors)):
            letters = "".join(letters for letters, _ in choice)
            size = summand.coefficient * np.prod([share for _, share in choice])
            yield list(zip(qubits, letters, strict=True)), size


def _as_paulis(factor: Any) -> list[tuple[str, complex]]:
    """One factor, without its coefficient."""
    name = type(factor).__name__
    if name in ("I", "X", "Y", "Z"):
        return [(name, 1)]
    if name == "H":
        return [("X", 0.5**0.5), ("Z", 0.5**0.5)]
    if factor.qubit_count > _WIDEST_MATRIX or not factor.coefficient:
        raise InputError(
            f"A Hermitian observable must be nonzero and on at most {_WIDEST_MATRIX} qubits. "
            "Write it as a sum of Pauli strings."
        )
    matrix = factor.to_matrix() / factor.coefficient
    paulis: dict[str, Any] = {"I": np.eye(2)} | {
        letter: gate_matrix(Gate(letter.lower(), (0,))) for letter in "XYZ"
    }
    shares = (
        ("".join(word), complex(np.vdot(reduce(np.kron, [paulis[p] for p in word]), matrix)))
        for word in product("IXYZ", repeat=factor.qubit_count)
    )
    return [(word, trace / len(matrix)) for word, trace in shares if trace]


def _pennylane_terms(operator: Any, context: Context) -> _Terms:
    sentence = getattr(operator, "pauli_rep", operator)
    if sentence is None:
        raise InputError(
            "This PennyLane operator is not a sum of Pauli words. Convert it with pauli_decompose."
        )
    wires = list(operator.wires)
    if all(isinstance(wire, numbers.Integral) for wire in wires):
        qubits = {wire: wire for wire in wires}
    else:
        qubits = {wire: place for place, wire in enumerate(wires)}
        context.notes.append(f"Qubits 0, 1, … are the wires {', '.join(map(str, wires))}.")
    # A Pauli word drops its identities, and with them any wire that has nothing else.
    yield [(qubit, "I") for qubit in qubits.values()], 0
    for word, size in sentence.items():
        yield [(qubits[wire], letter) for wire, letter in word.items()], size
