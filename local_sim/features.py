"""The parts of OpenQASM that a capability document allows or forbids."""

from __future__ import annotations

from braket_gse.devices.model import Device
from local_sim.circuit import Circuit
from local_sim.errors import invalid
from local_sim.protocol import Json

_DECLARATIONS = {
    "qubit": "maximumQubitArrays",
    "bit": "maximumClassicalArrays",
    "output": "maximumOutputs",
}


def check_features(circuit: Circuit, device: Device, action: Json, shots: int) -> None:
    allowed = set(action.get("supportedPragmas") or ()) - set(action.get("forbiddenPragmas") or ())
    for pragma in sorted(circuit.pragmas - allowed):
        raise invalid(f"The pragma {pragma} is not supported by {device.name}")
    modifiers = {entry.get("name") for entry in action.get("supportedModifiers") or ()}
    for modifier in sorted(circuit.modifiers - modifiers):
        raise invalid(f"The gate modifier {modifier} is not supported by {device.name}")
    forbidden = action.get("forbiddenArrayOperations") or ()
    for operation in sorted(circuit.array_operations.intersection(forbidden)):
        raise invalid(f"The array operation {operation} is not supported by {device.name}")
    for kind, field in _DECLARATIONS.items():
        most = action.get(field)
        if most is not None and circuit.declarations.count(kind) > most:
            raise invalid(f"{device.name} takes at most {most} {kind} declarations")
    if circuit.unassigned and not action.get("supportsUnassignedMeasurements", True):
        raise invalid(f"On {device.name}, a measurement must be assigned to a bit")
    _check_result_types(circuit, action, shots)
    if not circuit.qubits:
        raise invalid("The program uses no qubits")


def _check_result_types(circuit: Circuit, action: Json, shots: int) -> None:
    prefix = "braket_result_type_"
    asked = {p.removeprefix(prefix).replace("_", "") for p in circuit.pragmas if prefix in p}
    for entry in action.get("supportedResultTypes") or ():
        least, most = entry.get("minShots") or 0, entry.get("maxShots")
        within = least <= shots and (most is None or shots <= most)
        if entry["name"].lower() in asked and not within:
            raise invalid(f"The result type {entry['name']} takes {least} to {most} shots")
