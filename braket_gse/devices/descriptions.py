"""Stand-in capability documents, for planning offline and for the local service.

Sizes, gate sets and shot ranges follow the real devices. Calibration is made up, and typical.
"""

from __future__ import annotations

import random
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from braket_gse.devices.capabilities import PROGRAM, PROGRAM_SET
from braket_gse.devices.prices import DATE, Prices

_COMMON = "x y z h s si t ti rx ry rz cnot swap"
_CONTROLLED = "i cz ccnot cswap iswap pswap xy phaseshift cphaseshift"
_CONTROLLED += " cphaseshift00 cphaseshift01 cphaseshift10"
_ISING = "v vi xx yy zz"
_SIMULATED = f"{_COMMON} {_CONTROLLED} {_ISING} cy ecr gpi gpi2 ms prx unitary"


@dataclass(frozen=True)
class Maker:
    name: str
    gates: str
    natives: tuple[str, ...] = ()
    errors: tuple[float, float, float] = (0, 0, 0)
    """Typical for a one-qubit gate, a two-qubit gate and a readout."""
    program_sets: bool = True


@dataclass(frozen=True)
class Description:
    name: str
    arn: str
    maker: Maker
    shots: tuple[int, int]
    qubits: int
    rows: tuple[tuple[int, int], ...] = ()
    """A square lattice, as each row's first column and length. Empty where all pairs couple."""
    first_qubit: int = 0
    missing: tuple[int, ...] = ()
    uncoupled: tuple[tuple[int, int], ...] = ()
    """Neighbours on the lattice that have no coupler."""


_AMAZON = Maker("Amazon Braket", _SIMULATED, program_sets=False)
_IONQ = Maker("IonQ", f"{_COMMON} {_ISING}", ("GPI", "GPI2", "ZZ"), (2e-4, 7e-3, 5e-3), False)
_RIGETTI = Maker(
    "Rigetti",
    f"{_COMMON} {_CONTROLLED} barrier",
    ("rx", "rz", "cz", "barrier"),
    (2e-3, 0.011, 0.04),
)
_IQM = Maker(
    "IQM",
    f"{_COMMON} {_CONTROLLED} {_ISING} cy ecr prx cc_prx measure_ff barrier",
    ("cz", "prx", "cc_prx", "measure_ff", "barrier"),
    (8e-4, 7e-3, 0.016),
)
_AQT = Maker(
    "AQT", f"{_COMMON} {_CONTROLLED} {_ISING} prx", ("prx", "xx", "rz"), (4e-4, 0.014, 3e-3)
)

_SIMULATOR_ARN = "arn:aws:braket:::device/quantum-simulator/amazon/{}".format
_QPU_ARN = "arn:aws:braket:{}::device/qpu/{}".format
_FORTE = _QPU_ARN("us-east-1", "ionq/Forte")

DESCRIPTIONS = (
    Description("SV1", _SIMULATOR_ARN("sv1"), _AMAZON, (0, 50_000), 34),
    Description("DM1", _SIMULATOR_ARN("dm1"), _AMAZON, (0, 50_000), 17),
    Description("Forte Enterprise 1", f"{_FORTE}-Enterprise-1", _IONQ, (100, 5_000), 36),
    Description("Forte 1", f"{_FORTE}-1", _IONQ, (100, 5_000), 36),
    Description(
        "Cepheus-1-108Q",
        _QPU_ARN("us-west-1", "rigetti/Cepheus-1-108Q"),
        _RIGETTI,
        (10, 50_000),
        107,
        rows=((0, 9),) * 12,
        missing=(8,),
    ),
    Description(
        "Garnet",
        _QPU_ARN("eu-north-1", "iqm/Garnet"),
        _IQM,
        (1, 20_000),
        20,
        rows=((1, 2), (0, 5), (0, 5), (0, 5), (1, 3)),
        first_qubit=1,
    ),
    Description(
        "Emerald",
        _QPU_ARN("eu-north-1", "iqm/Emerald"),
        _IQM,
        (1, 20_000),
        54,
        rows=((4, 2), (2, 5), (1, 7), (0, 8), (0, 9), (1, 8), (1, 7), (2, 5), (3, 3)),
        first_qubit=1,
        uncoupled=((7, 13), (10, 18), (30, 38), (32, 40), (43, 44), (43, 49), (49, 50)),
    ),
    Description("IBEX Q1", _QPU_ARN("eu-north-1", "aqt/Ibex-Q1"), _AQT, (1, 2_000), 12),
)


def describe(device: Description) -> dict[str, Any]:
    """A document of the form that GetDevice returns, the same on every call."""
    document = {"service": _service(device), "action": _actions(device), "deviceParameters": {}}
    if device.maker is _AMAZON:
        paradigm = _header("simulators.gate_model_simulator_paradigm_properties")
        return document | {
            **_header("simulators.gate_model_simulator_device_capabilities"),
            "paradigm": paradigm | {"qubitCount": device.qubits},
        }
    provider = device.maker.name.lower()
    qubits, edges = _lattice(device)
    graph: dict[str, list[str]] = {str(qubit): [] for qubit in qubits}
    for a, b in edges:
        graph[str(a)].append(str(b))
        graph[str(b)].append(str(a))
    document |= _header(f"{provider}.{provider}_device_capabilities", 1 + (provider == "rigetti"))
    document["paradigm"] = _header("gate_model_qpu_paradigm_properties") | {
        "connectivity": {"fullyConnected": not device.rows, "connectivityGraph": graph},
        "qubitCount": len(qubits),
        "nativeGateSet": list(device.maker.natives),
    }
    if device.rows:
        return document | {"standardized": _site_calibration(device, qubits, edges)}
    return document | _trap_calibration(device.maker, qubits)


def _header(name: str, version: int = 1) -> dict[str, Any]:
    return {"braketSchemaHeader": {"name": f"braket.device_schema.{name}", "version": str(version)}}


def _service(device: Description) -> dict[str, Any]:
    unit = "minute" if device.maker is _AMAZON else "shot"
    always = {"executionDay": "Everyday", "windowStartHour": "00:00", "windowEndHour": "23:59:59"}
    service = _header("device_service_properties") | {
        "executionWindows": [always],
        "shotsRange": list(device.shots),
        "deviceCost": {"price": Prices().for_device(device.arn)[f"{unit}_fee"], "unit": unit},
        "deviceDocumentation": {"summary": f"A stand-in for {device.name}; calibration is made up"},
        "updatedAt": f"{DATE}T00:00:00+00:00",
    }
    if device.maker is _IONQ:
        service["reservationShotsRange"] = [1, device.shots[1]]
    return service


def _actions(device: Description) -> dict[str, Any]:
    least, most = device.shots
    shots = {"minShots": least, "maxShots": most}
    results: list[dict[str, Any]] = [{"name": "Probability", **shots}]
    for name in ("Sample", "Expectation", "Variance"):
        results.append({"name": name, "observables": list("xyzhi"), **shots})
    pragmas = [f"braket_result_type_{result['name'].lower()}" for result in results]
    physical = device.maker is not _AMAZON
    pragmas.append("verbatim" if physical else "braket_unitary_matrix")
    if device.name == "DM1":
        channels = "bit_flip phase_flip pauli_channel depolarizing two_qubit_depolarizing kraus"
        channels += " two_qubit_dephasing amplitude_damping phase_damping"
        pragmas += [f"braket_noise_{channel}" for channel in channels.split()]
    actions: dict[str, Any] = {
        PROGRAM: {
            "version": ["1"],
            "actionType": PROGRAM,
            "supportedOperations": device.maker.gates.split(),
            "supportedModifiers": [],
            "supportedPragmas": pragmas,
            "supportedResultTypes": results,
            "maximumQubitArrays": 1,
            "maximumClassicalArrays": 1,
            "requiresAllQubitsMeasurement": not physical,
            "requiresContiguousQubitIndices": not physical,
            "supportPhysicalQubits": physical,
            "supportsPartialVerbatimBox": physical and bool(device.rows),
            "supportsUnassignedMeasurements": not device.rows,
        }
    }
    if device.maker.program_sets:
        actions[PROGRAM_SET] = {
            "version": ["1"],
            "actionType": PROGRAM_SET,
            "maximumExecutables": 100,
            "maximumTotalShots": min(200_000, 100 * most),
        }
    return actions


def _lattice(device: Description) -> tuple[list[int], list[tuple[int, int]]]:
    if not device.rows:
        qubits = list(range(device.qubits))
        return qubits, list(combinations(qubits, 2))
    sites = [(y, x) for y, (x0, length) in enumerate(device.rows) for x in range(x0, x0 + length)]
    labels = {
        site: label
        for label, site in enumerate(sites, device.first_qubit)
        if label not in device.missing
    }
    edges = [
        (label, labels[neighbour])
        for (y, x), label in labels.items()
        for neighbour in ((y, x + 1), (y + 1, x))
        if neighbour in labels and (label, labels[neighbour]) not in device.uncoupled
    ]
    return list(labels.values()), edges


def _site_calibration(
    device: Description, qubits: list[int], edges: list[tuple[int, int]]
) -> dict[str, Any]:
    # random() gives the same numbers in every Python release, so a job sees what `plan` saw.
    draw = random.Random(device.qubits).random
    one_qubit, two_qubit, readout = device.maker.errors

    def measured(kind: str, typical_error: float) -> dict[str, Any]:
        error = typical_error * 2.5 ** (draw() + draw() + draw() - 1.5)
        return {"fidelityType": {"name": kind}, "fidelity": round(1 - error, 6)}

    def site() -> dict[str, Any]:
        return {
            "T1": {"value": 3e-5, "unit": "S"},
            "T2": {"value": 1.2e-5, "unit": "S"},
            "oneQubitFidelity": [
                measured("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", one_qubit),
                measured("READOUT", readout),
            ],
        }

    def coupler() -> dict[str, Any]:
        entry = measured("INTERLEAVED_RANDOMIZED_BENCHMARKING", two_qubit)
        if device.maker is _RIGETTI and draw() < 0.04:
            # A coupler that failed calibration stays in the graph, at this fidelity.
            entry["fidelity"] = 0.5
        return {"twoQubitGateFidelity": [entry | {"gateName": "CZ"}]}

    return _header("standardized_gate_model_qpu_device_properties") | {
        "oneQubitProperties": {str(qubit): site() for qubit in qubits},
        "twoQubitProperties": {f"{a}-{b}": coupler() for a, b in edges},
    }


def _trap_calibration(maker: Maker, qubits: list[int]) -> dict[str, Any]:
    one_qubit, two_qubit, readout = (1 - error for error in maker.errors)

    def measured(fidelity: float) -> list[dict[str, Any]]:
        kind = {"name": "RANDOMIZED_BENCHMARKING"}
        return [{"fidelityType": kind, "fidelity": fidelity, "unit": "fraction"}]

    def exactly(value: float) -> dict[str, float]:
        return {"value": value, "uncertainty": 0}

    standard = _header("standardized_gate_model_qpu_device_properties", 3) | {
        "T1": {"value": 10.0, "unit": "s"},
        "T2": {"value": 1.0, "unit": "s"},
        "readoutFidelity": measured(readout),
        "twoQubitGateFidelity": measured(two_qubit),
    }
    if maker is _IONQ:
        means = {"1Q": one_qubit, "2Q": two_qubit, "spam": readout}
        provider = _header("ionq.ionq_provider_properties") | {
            "fidelity": {name: {"mean": mean} for name, mean in means.items()},
            "timing": {"T1": 10.0, "T2": 1.0, "1Q": 1e-4, "2Q": 7e-4, "readout": 3e-4},
        }
        return {"standardized": standard, "provider": provider}
    standard["oneQubitProperties"] = {
        str(qubit): {"oneQubitFidelity": measured(one_qubit)} for qubit in qubits
    }
    provider = _header("aqt.aqt_provider_properties")
    provider["properties"] = {
        "single_qubit_gate_fidelity": {str(qubit): exactly(100 * one_qubit) for qubit in qubits},
        "mean_two_qubit_gate_fidelity": exactly(100 * two_qubit),
        "spam_fidelity_lower_bound": 100 * readout,
        "t1_s": exactly(10.0),
        "t2_coherence_time_s": exactly(1.0),
        "readout_time_micros": 1500,
        "single_qubit_gate_duration_micros": 40,
        "two_qubit_gate_duration_micros": 300,
        "updated_at": f"{DATE}T00:00:00+00:00",
    }
    return {"standardized": standard, "provider": provider}
