"""What a device refuses."""

from __future__ import annotations

import json
import math
import sys
from typing import Any

from braket_gse.devices.capabilities import PROGRAM, PROGRAM_SET
from braket_gse.devices.model import Device
from local_sim.circuit import Circuit, Operation
from local_sim.errors import ApiError, invalid
from local_sim.features import check_features
from local_sim.feed_forward import check_feed_forward
from local_sim.protocol import Json
from local_sim.qasm import read_program

# AWS compares these exactly: an angle that is one bit off is refused.
_RIGETTI_RX = (-math.pi, -math.pi / 2, math.pi / 2, math.pi)


def read_action(action: str, device: Device, shots: int) -> tuple[Json, list[list[Circuit]]]:
    """A task's action, and the circuits of each of its programs, once all checks have passed."""
    size = len(action.encode(errors="replace"))
    if device.max_program_bytes and size > device.max_program_bytes:
        raise invalid(f"The action has {size} bytes, over the limit of {device.max_program_bytes}")
    try:
        document = json.loads(action)
        kind = document["braketSchemaHeader"]["name"]
        if kind not in (PROGRAM, PROGRAM_SET) or kind not in device.capabilities["action"]:
            raise invalid(f"The action type {kind} is not supported by {device.name}")
        programs = document["programs"] if kind == PROGRAM_SET else [document]
        for program in programs:
            program["source"] = sys.intern(program["source"])
        sources = [program["source"] for program in programs]
        inputs = [_inputs(program, listed=kind == PROGRAM_SET) for program in programs]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise invalid(f"The action does not follow Braket's schema: {error!r}") from None
    if kind == PROGRAM_SET:
        return document, _read_program_set(sources, inputs, device, shots)
    circuit = read_program(sources[0], inputs[0][0])
    check_circuit(circuit, device, shots)
    return document, [[circuit]]


def check_parameters(text: str, device: Device, shots: int) -> None:
    """A task's deviceParameters, against the features that the device offers."""
    action = device.capabilities["action"][PROGRAM]
    offered = (device.capabilities.get("provider") or {}).get("errorMitigation") or {}
    try:
        parameters = json.loads(text)
        fixed = (parameters.get("paradigmParameters") or {}).get("disableQubitRewiring")
        schemes = [scheme["type"] + "" for scheme in parameters.get("errorMitigation") or ()]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise invalid(f"The deviceParameters do not follow Braket's schema: {error!r}") from None
    # The SDK sets this for every program on physical qubits, which may well be supported.
    if fixed and not any(
        map(action.get, ("disabledQubitRewiringSupported", "supportPhysicalQubits"))
    ):
        raise invalid(f"Qubit rewiring cannot be disabled on {device.name}")
    for scheme in schemes:
        if scheme not in offered:
            raise invalid(f"The error mitigation {scheme} is not supported by {device.name}")
        if shots < (least := offered[scheme]["minimumShots"]):
            raise invalid(f"The error mitigation {scheme} needs at least {least} shots")


def _inputs(program: Json, *, listed: bool) -> list[Json]:
    inputs = dict(program.get("inputs") or {})
    if not (listed and inputs):
        return [inputs]
    return [dict(zip(inputs, row, strict=True)) for row in zip(*inputs.values(), strict=True)]


def _read_program_set(
    sources: list[str], inputs: list[list[Json]], device: Device, shots: int
) -> list[list[Circuit]]:
    count, most = sum(map(len, inputs)), device.tariff.circuits_per_task
    if not 1 <= count <= most:
        raise invalid(f"A program set must hold 1 to {most} executables, not {count}")
    if shots > (device.program_set_shots or 0):
        raise invalid(f"A program set takes at most {device.program_set_shots} shots, not {shots}")
    least = device.capabilities["action"][PROGRAM_SET].get("minimumTotalShots") or 0
    if shots < least:
        raise invalid(f"A program set takes at least {least} shots, not {shots}")
    if shots % count:
        raise invalid(f"The {shots} shots must divide equally among the {count} executables")
    _check_shots(device, shots // count)
    programs: list[list[Circuit]] = [[] for _ in sources]
    failures = []
    for index, source in enumerate(sources):
        for row, values in enumerate(inputs[index]):
            try:
                programs[index].append(read_program(source, values))
                check_circuit(programs[index][-1], device, shots // count)
            except ApiError as error:
                failures.append({"programIndex": index, "inputsIndex": row, "errors": [str(error)]})
    if failures:
        raise invalid(
            f"Program set validation failed for {len(failures)} of {count} executables",
            reason="ProgramSetValidationFailed",
            programSetValidationFailures=failures,
        )
    return programs


def check_circuit(circuit: Circuit, device: Device, shots: int) -> None:
    """Raises the ValidationException that AWS would."""
    action = device.capabilities["action"][PROGRAM]
    _check_shots(device, shots)
    check_features(circuit, device, action, shots)
    _check_qubits(circuit, device, action)
    _check_coverage(circuit, device, action)
    check_feed_forward(circuit)
    for operation in dict.fromkeys(circuit.operations):
        if operation.verbatim:
            _check_native(operation, device)
        elif operation.name not in device.gates:
            raise invalid(f"The gate {operation.name} is not supported by {device.name}")
        elif "verbatim" in circuit.pragmas and not action.get("supportsPartialVerbatimBox", True):
            raise invalid(f"On {device.name}, a verbatim box must hold the whole circuit")
    gates = len(circuit.operations)
    if device.max_gates and gates > device.max_gates:
        raise invalid(f"The circuit has {gates} gates, over the limit of {device.max_gates}")
    if device.max_gate_shots and gates * shots > device.max_gate_shots:
        raise invalid(
            f"{gates} gates times {shots} shots is over the gateshot limit of "
            f"{device.max_gate_shots}"
        )


def _check_shots(device: Device, shots: int) -> None:
    least, most = device.tariff.least_shots, device.tariff.most_shots
    if shots == 0 and device.simulator:
        raise invalid("local_sim samples only, and gives no exact results. Ask for some shots")
    if not least <= shots <= most:
        raise invalid(f"Shots must be between {least} and {most} on {device.name}, not {shots}")


def _check_qubits(circuit: Circuit, device: Device, action: dict[str, Any]) -> None:
    if circuit.physical:
        if not action.get("supportPhysicalQubits"):
            raise invalid(f"Physical qubits are not supported by {device.name}")
        for qubit in sorted(set(circuit.qubits) - set(device.qubits)):
            raise invalid(f"The qubit ${qubit} does not exist on {device.name}")
    elif "verbatim" in circuit.pragmas:
        raise invalid("A program with a verbatim box must use physical qubits")
    elif (count := max(circuit.declared, len(circuit.qubits))) > len(device.qubits):
        raise invalid(
            f"The program uses {count} qubits, and {device.name} has {len(device.qubits)}"
        )


def _check_coverage(circuit: Circuit, device: Device, action: dict[str, Any]) -> None:
    """The wording is AWS's: the SDK's test_measure.py, and "Troubleshooting OpenQASM"."""
    used = set(circuit.qubits)
    present = used.union(range(circuit.declared))
    # A program without a measurement has all its qubits measured.
    unmeasured = present.difference(circuit.measured or present)
    if unmeasured and action.get("requiresAllQubitsMeasurement"):
        raise invalid(
            "Device requires all qubits in the program to be measured. This may be caused by "
            "declaring non-contiguous qubits or measuring partial qubits"
        )
    if action.get("requiresContiguousQubitIndices"):
        last = max(present)
        indices = device.qubits if circuit.physical else range(last + 1)
        if unused := [qubit for qubit in indices if qubit <= last and qubit not in used]:
            names = ", ".join(f"${q}" if circuit.physical else f"q[{q}]" for q in unused)
            owner = "The program" if circuit.physical else "Qubit register q"
            raise invalid(f"Device requires contiguous qubits. {owner} has unused qubits {names}.")


def _check_native(operation: Operation, device: Device) -> None:
    name, qubits, angles, _ = operation
    if name not in device.native_gates:
        raise invalid(f"The gate {name} in a verbatim box is not native to {device.name}")
    coupled = device.edges is None or tuple(sorted(qubits)) in device.edges
    if len(qubits) == 2 and name != "barrier" and not coupled:
        raise invalid(f"The qubits ${qubits[0]} and ${qubits[1]} are not coupled on {device.name}")
    if (device.provider, name) == ("rigetti", "rx") and angles[0] not in _RIGETTI_RX:
        raise invalid(f"The verbatim rx angle {angles[0]!r} is not one of -π, -π/2, π/2 and π")
    if (device.provider, name) == ("ionq", "zz") and abs(angles[0]) > math.pi / 2 + 1e-12:
        raise invalid(f"The verbatim zz angle {angles[0]!r} is outside -π/2 to π/2")
