"""IQM's measure_ff and cc_prx: the documented rules, and a static circuit in their place."""

from __future__ import annotations

from dataclasses import replace

from local_sim.circuit import Circuit, Operation
from local_sim.errors import invalid
from local_sim.protocol import Json

_NAMES = ("measure_ff", "cc_prx")


def has_feed_forward(circuit: Circuit) -> bool:
    return any(operation.name in _NAMES for operation in circuit.operations)


def check_enabled(request: Json, programs: list[list[Circuit]]) -> None:
    enabled = request.get("experimentalCapabilities") == {"enabled": "ALL"}
    if not enabled and any(has_feed_forward(c) for circuits in programs for c in circuits):
        raise invalid("measure_ff and cc_prx need experimentalCapabilities to be enabled")


def check_feed_forward(circuit: Circuit) -> None:
    """All but the groups of qubits that feedback cannot leave, which AWS only pictures."""
    measured: dict[float, int] = {}
    sources: dict[int, int] = {}
    for name, qubits, angles, verbatim in circuit.operations:
        if name not in _NAMES:
            continue
        qubit, key = qubits[0], angles[-1]
        if not verbatim:
            raise invalid(f"{name} must be inside a verbatim box")
        if name == "measure_ff":
            if key in measured:
                raise invalid(f"The feedback key {key:g} is not unique")
            measured[key] = qubit
        elif key not in measured:
            raise invalid(f"cc_prx uses the feedback key {key:g} before any measure_ff has set it")
        elif sources.setdefault(qubit, measured[key]) != measured[key]:
            raise invalid(f"The qubit ${qubit} takes feedback from more than one qubit")


def deferred(circuit: Circuit) -> Circuit:
    """Each measurement copies its qubit to a new one, above all others, which then controls."""
    copies: dict[float, int] = {}
    gates: list[tuple[str, tuple[int, ...], tuple[float, ...]]] = []
    for name, qubits, angles, _ in circuit.operations:
        if name == "measure_ff":
            copies[angles[0]] = circuit.qubits[-1] + 1 + len(copies)
            gates.append(("cnot", (*qubits, copies[angles[0]]), ()))
        elif name == "cc_prx":
            angle, axis, key = angles
            # Z on both sides reverses a prx, so the halves add where the copy is 1.
            flip = ("cz", (copies[key], *qubits), ())
            gates += [("prx", qubits, (angle / 2, axis)), flip]
            gates += [("prx", qubits, (-angle / 2, axis)), flip]
        else:
            gates.append((name, qubits, angles))
    return replace(circuit, operations=[Operation(*gate, verbatim=True) for gate in gates])
