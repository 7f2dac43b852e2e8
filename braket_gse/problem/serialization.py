"""A problem as a JSON document, which a job reads with NumPy alone."""

from __future__ import annotations

import base64
import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from braket_gse.core.errors import InputError
from braket_gse.core.gf2 import to_words
from braket_gse.problem import limits
from braket_gse.problem.fermions.encodings import inverse
from braket_gse.problem.operators.gates import PORTABLE_GATES, Gate
from braket_gse.problem.operators.pauli import PauliSum
from braket_gse.problem.problem import Problem, Sector
from braket_gse.problem.starts.states import (
    Encoding,
    Prepared,
    PureState,
    Rebased,
    Slater,
    Start,
    Superposition,
)

FORMAT = "braket-gse problem"
VERSION = 2
"""Version 2 adds the multiplicity. A problem without one is still written as version 1."""
_TOLERANCE = 1e-8


def problem_to_json(problem: Problem) -> dict[str, Any]:
    """The problem as JSON. Arrays are little-endian, deflated and in Base64; masks are in hex."""
    hamiltonian, start, sector = problem.hamiltonian, problem.start, problem.sector
    return {
        "format": FORMAT,
        "version": 1 if problem.multiplicity is None else VERSION,
        **({} if problem.multiplicity is None else {"multiplicity": problem.multiplicity}),
        "label": problem.label,
        "unit": problem.unit,
        "notes": list(problem.notes),
        "warnings": list(problem.warnings),
        "qubits": problem.qubits,
        "sector": sector
        and {
            "counts": [[hex(mask), count] for mask, count in sector.counts],
            "encoding": [hex(row) for row in sector.encoding],
            "inferred": sector.inferred,
        },
        "start": {
            "description": start.description,
            "weights": [float(weight) for weight in start.weights],
            "states": [_state_to_json(state) for state in start.states],
        },
        "hamiltonian": {
            "constant": float(hamiltonian.constant),
            "neglected": float(hamiltonian.neglected),
            "terms": len(hamiltonian),
            "x": _pack(hamiltonian.x, "<u8"),
            "z": _pack(hamiltonian.z, "<u8"),
            "coefficients": _pack(hamiltonian.coefficients, "<f8"),
        },
    }


def problem_from_json(document: dict[str, Any]) -> Problem:
    """The problem in a document of `problem_to_json`. Raises `InputError` if it is damaged."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'This is not a stored problem: it lacks "format": "{FORMAT}".')
    if document.get("version") not in (1, VERSION):
        raise InputError(
            f"The stored problem has version {document.get('version')!r}, and this release reads "
            f"versions 1 and {VERSION}. Upgrade braket-gse."
        )
    try:
        qubits = _integer(document["qubits"], 1, limits.QUBITS, "qubits")
        label, unit = _texts([document["label"], document["unit"]])
        neglected = _real(dict(document["hamiltonian"]).get("neglected", 0))
        _require(neglected >= 0, "neglected is negative")
        multiplicity = None
        if document["version"] > 1:
            multiplicity = _integer(document["multiplicity"], 1, qubits // 2 + 1, "multiplicity")
            _require(len(document["sector"]["counts"]) == 2, "the multiplicity has no sector")
        return Problem(
            replace(_hamiltonian(document["hamiltonian"], qubits), neglected=neglected),
            _start(document["start"], qubits),
            None if document["sector"] is None else _sector(document["sector"], qubits),
            label=label,
            unit=unit,
            notes=_texts(document["notes"]),
            warnings=_texts(document["warnings"]),
            multiplicity=multiplicity,
        )
    except (LookupError, TypeError, ValueError, OverflowError, zlib.error) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"The stored problem is damaged: {cause}. Restore it, or start again from the "
            "original input."
        ) from None


def _state_to_json(state: PureState) -> dict[str, Any]:
    if isinstance(state, Superposition):
        return {
            "kind": "superposition",
            "states": [hex(basis_state) for basis_state in state.states],
            "amplitudes": [[float(a.real), float(a.imag)] for a in state.amplitudes],
        }
    if isinstance(state, Slater):
        return {
            "kind": "slater",
            "electrons": state.orbitals.shape[1],
            "orbitals": _pack(state.orbitals, "<c16"),
            "encoding": [hex(row) for row in state.encoding],
        }
    if isinstance(state, Rebased):
        return {
            "kind": "rebased",
            "state": _state_to_json(state.state),
            "up": hex(state.up),
            "orbitals": _pack(state.orbitals, "<f8"),
            "encoding": [hex(row) for row in state.encoding],
        }
    gates = [[gate.name, list(gate.qubits), list(gate.angles)] for gate in state.gates]
    return {"kind": "circuit", "gates": gates}


def _pack(array: NDArray[Any], dtype: str) -> str:
    return base64.b64encode(zlib.compress(array.astype(dtype).tobytes(), 1)).decode()


def _unpack(text: str, dtype: str, *shape: int) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    stream = zlib.decompressobj()
    raw = stream.decompress(base64.b64decode(text, validate=True), size + 1)
    _require(len(raw) == size and stream.eof, "an array has the wrong length")
    array = np.frombuffer(raw, dtype=dtype).reshape(shape).copy()
    _require(bool(np.isfinite(array).all()), "a number is not finite")
    return array


def _require(holds: bool, complaint: str) -> None:
    if not holds:
        raise ValueError(complaint)


def _integer(value: Any, low: int, high: int, name: str) -> int:
    _require(type(value) is int and low <= value <= high, f"{name} is {value!r:.40}")
    return int(value)


def _real(value: Any) -> float:
    _require(type(value) in (int, float) and math.isfinite(value), f"{value!r:.40} is no number")
    return float(value)


def _texts(values: Any) -> tuple[str, ...]:
    _require(isinstance(values, list) and all(isinstance(v, str) for v in values), "text is lost")
    return tuple(values)


def _mask(text: str, qubits: int) -> int:
    return _integer(int(text, 16), 0, (1 << qubits) - 1, "a mask")


def _encoding(rows: list[str], qubits: int) -> Encoding:
    _require(len(rows) == qubits, "the encoding has the wrong length")
    encoding = tuple(_mask(row, qubits) for row in rows)
    inverse(encoding)
    return encoding


def _hamiltonian(fields: dict[str, Any], qubits: int) -> PauliSum:
    terms = _integer(fields["terms"], 0, limits.TERMS, "terms")
    limits.check_terms(terms, qubits)
    outside = ~to_words([(1 << qubits) - 1], qubits)
    x, z = (_unpack(fields[name], "<u8", terms, outside.size) for name in "xz")
    support = x | z
    _require(not (support & outside).any(), f"a term acts outside the {qubits} qubits")
    _require(bool(support.any(axis=1).all()), "a term is the identity")
    coefficients = _unpack(fields["coefficients"], "<f8", terms)
    return PauliSum(qubits, x, z, coefficients, _real(fields["constant"]))


def _sector(fields: dict[str, Any], qubits: int) -> Sector:
    counts, seen = [], 0
    for text, count in fields["counts"]:
        mask = _mask(text, qubits)
        _require(not mask & seen, "the sector counts a mode twice")
        seen |= mask
        counts.append((mask, _integer(count, 0, mask.bit_count(), "an electron count")))
    _require(bool(counts), "the sector is empty")
    return Sector(tuple(counts), _encoding(fields["encoding"], qubits), bool(fields["inferred"]))


def _start(fields: dict[str, Any], qubits: int) -> Start:
    states = tuple(_state(state, qubits) for state in fields["states"])
    weights = tuple(map(_real, fields["weights"]))
    _require(
        len(weights) == len(states) and abs(sum(weights) - 1) < _TOLERANCE and min(weights) > 0,
        "the start's weights are not probabilities",
    )
    return Start(states, weights, _texts([fields["description"]])[0])


def _state(fields: dict[str, Any], qubits: int) -> PureState:
    if fields["kind"] == "superposition":
        states = tuple(_mask(text, qubits) for text in fields["states"])
        values = tuple(complex(_real(real), _real(imag)) for real, imag in fields["amplitudes"])
        _require(len(set(states)) == len(states) == len(values), "the start's states are amiss")
        norm = sum(abs(value) ** 2 for value in values)
        _require(abs(norm - 1) < _TOLERANCE, "the start is not normalised")
        return Superposition(states, values)
    if fields["kind"] == "slater":
        electrons = _integer(fields["electrons"], 0, qubits, "electrons")
        orbitals = _unpack(fields["orbitals"], "<c16", qubits, electrons)
        error = np.abs(orbitals.conj().T @ orbitals - np.eye(electrons)).max(initial=0)
        _require(error < _TOLERANCE, "the start's orbitals are not orthonormal")
        return Slater(orbitals, _encoding(fields["encoding"], qubits))
    if fields["kind"] == "rebased":
        up, size = _mask(fields["up"], qubits), qubits // 2
        orbitals = _unpack(fields["orbitals"], "<f8", 2, size, size)
        error = np.abs(orbitals.mT @ orbitals - np.eye(size)).max()
        _require(error < _TOLERANCE and 2 * up.bit_count() == qubits, "a basis change is amiss")
        inner = _state(fields["state"], qubits)
        return Rebased(inner, up, orbitals, _encoding(fields["encoding"], qubits))
    _require(fields["kind"] == "circuit", f"a state is of kind {fields['kind']!r:.40}")
    return Prepared(tuple(_gate(entry, qubits) for entry in fields["gates"]))


def _gate(entry: Any, qubits: int) -> Gate:
    name, targets, angles = entry
    _require(
        name in PORTABLE_GATES
        and len(targets) == len(set(targets)) == (2 if name == "cnot" else 1)
        and len(angles) == (name in ("rx", "ry", "rz")),
        f"the start has the gate {entry!r:.60}",
    )
    checked = tuple(_integer(target, 0, qubits - 1, "a gate's qubit") for target in targets)
    return Gate(name, checked, tuple(map(_real, angles)))
