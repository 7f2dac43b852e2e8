"""Read the capability document that GetDevice returns."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import combinations
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.devices.model import Calibration, Device
from braket_gse.devices.prices import load_prices

PROGRAM = "braket.ir.openqasm.program"
PROGRAM_SET = "braket.ir.openqasm.program_set"
GET_DEVICE = (
    'AWS_EXECUTION_ENV="aws-cli BraketSchemas/1.8.0" aws braket get-device --device-arn ARN'
)
"""AWS describes a device's OpenQASM support only to a client that names a schema version."""

_MOST_QUBITS = 10_000
# A circuit drives many qubits at once, so the simultaneous figure is the one that applies.
_ONE_QUBIT_KINDS = ("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def read_device(
    arn: str,
    name: str,
    capabilities: dict[str, Any],
    *,
    prices: str | None = None,
    reserved: bool = False,
    device_type: str | None = None,
) -> Device:
    """The device that a capability document describes, under a reservation if `reserved`.

    `prices` names a TOML file of corrections. `device_type` is GetDevice's `deviceType`.
    """
    try:
        device = _read(arn, name, capabilities, prices, reserved)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"it has no entry {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"Cannot read the capability document of {name!r}: {cause}. It should be the "
            f"deviceCapabilities that `{GET_DEVICE}` prints."
        ) from None
    return replace(device, simulated=device.simulator or device_type == "SIMULATOR")


def _read(
    arn: str, name: str, document: dict[str, Any], prices: str | None, reserved: bool
) -> Device:
    if PROGRAM not in document["action"]:
        raise InputError(
            f"The device {name!r} runs no gate circuits. Choose one that does, such as sv1, "
            f"ionq, rigetti or iqm. Save a document of one with `{GET_DEVICE}`."
        )
    action, paradigm = document["action"][PROGRAM], document["paradigm"]
    program_set = document["action"].get(PROGRAM_SET)
    simulator = "/quantum-simulator/" in arn
    reserved = reserved and not simulator
    figures = load_prices(prices).for_device(arn, _stated_price(document["service"]))
    if not (simulator or reserved or "shot_fee" in figures):
        raise InputError(
            f"No price for a shot on {name!r} is known. Give shot_fee under "
            f'[devices."{arn}"] in a --prices file.'
        )
    if reserved:
        # The hours are paid for already, and the limit on gates × shots is for on-demand tasks.
        figures |= {"task_fee": 0.0, "shot_fee": 0.0, "max_gate_shots": math.inf}
        if "reserved_max_gates" in figures:
            figures["max_gates"] = figures["reserved_max_gates"]
    qubits, edges = _coupling(paradigm)
    verbatim = "verbatim" in (action.get("supportedPragmas") or ())
    natives = _lower_case(paradigm.get("nativeGateSet") or ()) if verbatim else frozenset()
    return Device(
        arn=arn,
        name=name,
        provider=arn.split("/")[-2].lower() if "/" in arn else "",
        simulator=simulator,
        qubits=qubits,
        gates=_lower_case(action["supportedOperations"]),
        native_gates=natives,
        edges=edges,
        calibration=_calibration(document, qubits, edges, natives),
        tariff=_tariff(document["service"], figures, reserved, program_set or {}),
        program_set_shots=int(program_set["maximumTotalShots"]) if program_set else None,
        max_gates=_limit(figures, "max_gates"),
        max_gate_shots=_limit(figures, "max_gate_shots"),
        max_program_bytes=_limit(figures, "max_program_bytes"),
        minute_fee=figures.get("minute_fee", 0.0),
        measures_all=bool(action.get("requiresAllQubitsMeasurement")),
        contiguous=bool(action.get("requiresContiguousQubitIndices")),
        capabilities=document,
    )


def _stated_price(service: dict[str, Any]) -> dict[str, float]:
    cost = service.get("deviceCost") or {}
    if cost.get("unit") not in ("shot", "minute"):
        return {}
    price = float(cost["price"])
    if not 0 <= price < math.inf:
        raise ValueError(f"its price is {price}")
    return {f"{cost['unit']}_fee": price}


def _tariff(
    service: dict[str, Any], figures: dict[str, float], reserved: bool, program_set: dict[str, Any]
) -> Tariff:
    least, most = (reserved and service.get("reservationShotsRange")) or service["shotsRange"]
    # AWS's quota page allows fewer shots on some devices than their documents do.
    most = min(most, figures.get("max_shots", math.inf))
    if not max(least, 1) <= most:
        raise ValueError(f"its shot range is {least} to {most}")
    circuits = max(1, int(program_set["maximumExecutables"])) if program_set else 1
    # The smallest program set that is sent holds two circuits.
    least_in_set = math.ceil((program_set.get("minimumTotalShots") or 0) / 2)
    if least_in_set > most:
        circuits = 1
    elif circuits > 1:
        least = max(least, least_in_set)
    least_time_fee = figures.get("minute_fee", 0.0) * figures.get("least_seconds", 0.0) / 60
    return Tariff(
        task_fee=figures.get("task_fee", 0.0) + least_time_fee,
        shot_fee=figures.get("shot_fee", 0.0),
        # Simulators take zero shots to mean exact results.
        least_shots=max(int(least), 1),
        most_shots=int(most),
        circuits_per_task=circuits,
    )


def _coupling(
    paradigm: dict[str, Any],
) -> tuple[tuple[int, ...], frozenset[tuple[int, int]] | None]:
    count = int(paradigm["qubitCount"])
    if not 0 < count <= _MOST_QUBITS:
        raise ValueError(f"its qubit count is {count}")
    connectivity = paradigm.get("connectivity") or {"fullyConnected": True}
    graph = connectivity.get("connectivityGraph") or {}
    pairs = {(int(a), int(b)) for a, neighbours in graph.items() for b in neighbours}
    qubits = {int(qubit) for qubit in graph} | {b for _, b in pairs}
    edges = frozenset((min(pair), max(pair)) for pair in pairs)
    return tuple(sorted(qubits or range(count))), None if connectivity["fullyConnected"] else edges


def _lower_case(names: Any) -> frozenset[str]:
    return frozenset(name.lower() for name in names)


def _limit(figures: dict[str, float], key: str) -> int | None:
    value = figures.get(key, math.inf)
    return None if value == math.inf else int(value)


def _calibration(
    document: dict[str, Any],
    qubits: tuple[int, ...],
    edges: frozenset[tuple[int, int]] | None,
    natives: frozenset[str],
) -> Calibration:
    """Figures for single qubits and pairs where they are given, and device-wide means elsewhere."""
    standard = document.get("standardized") or {}
    means = (document.get("provider") or {}).get("fidelity") or {}

    def everywhere(places: Any, standard_key: str, provider_key: str) -> dict[Any, float]:
        listed = [entry["fidelity"] for entry in standard.get(standard_key) or ()]
        mean = listed[0] if listed else means.get(provider_key, {}).get("mean")
        return {} if mean is None else dict.fromkeys(places, _error(mean))

    pairs = combinations(qubits, 2) if edges is None else sorted(edges)
    one_qubit = everywhere(qubits, "singleQubitFidelity", "1Q")
    two_qubit = everywhere(pairs, "twoQubitGateFidelity", "2Q")
    readout = everywhere(qubits, "readoutFidelity", "spam")

    for label, properties in (standard.get("oneQubitProperties") or {}).items():
        kinds = {
            (entry.get("fidelityType") or {}).get("name"): entry["fidelity"]
            for entry in properties["oneQubitFidelity"]
        }
        if known := [kinds[kind] for kind in _ONE_QUBIT_KINDS if kind in kinds]:
            one_qubit[int(label)] = _error(known[0])
        if "READOUT" in kinds:
            readout[int(label)] = _error(kinds["READOUT"])

    for label, properties in (standard.get("twoQubitProperties") or {}).items():
        low, high = sorted(map(int, label.split("-")))
        entries = properties["twoQubitGateFidelity"]
        native = [entry for entry in entries if entry["gateName"].lower() in natives]
        if entries:
            two_qubit[low, high] = _error((native or entries)[0]["fidelity"])
    t1, t2 = (_coherence(document, qubits, name) for name in ("T1", "T2"))
    return Calibration(one_qubit, two_qubit, readout, {}, t1, t2, _gate_seconds(document))


def _coherence(document: dict[str, Any], qubits: tuple[int, ...], name: str) -> dict[int, float]:
    standard = document.get("standardized") or {}
    timing = (document.get("provider") or {}).get("timing") or {}
    mean = _seconds(standard.get(name)) or _seconds({"value": timing.get(name)})
    listed = (standard.get("oneQubitProperties") or {}).items()
    own = {int(label): _seconds(properties.get(name)) for label, properties in listed}
    return {qubit: time for qubit in qubits if (time := own.get(qubit) or mean)}


def _gate_seconds(document: dict[str, Any]) -> dict[int, float]:
    """From the standard entries, or else from IonQ's or AQT's own."""
    standard, provider = (document.get(key) or {} for key in ("standardized", "provider"))
    timing, properties = (provider.get(key) or {} for key in ("timing", "properties"))
    found = {
        width: _seconds(standard.get(f"{word}QubitGateDuration"))
        or _seconds({"value": timing.get(f"{width}Q")})
        or _seconds({"value": properties.get(f"{word}_qubit_gate_duration_micros"), "unit": "us"})
        for width, word in ((1, "single"), (2, "two"))
    }
    return {width: seconds for width, seconds in found.items() if seconds}


def _seconds(entry: Any) -> float:
    """0 for a time that is missing, or that a failed fit left without sense."""
    if not isinstance(entry, dict) or not isinstance(entry.get("value"), int | float):
        return 0.0
    seconds = entry["value"] * _SECONDS.get(str(entry.get("unit") or "s").lower(), 0.0)
    return float(seconds) if 0 < seconds < math.inf else 0.0


def _error(fidelity: float) -> float:
    """One minus the published average fidelity."""
    # A fit can overshoot 1 slightly.
    if not 0 <= fidelity <= 1.01:
        raise ValueError(f"it lists a fidelity of {fidelity}")
    return max(0.0, 1.0 - fidelity)
