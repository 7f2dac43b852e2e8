"""Error rates from a capability document, each one minus the published average fidelity."""

from __future__ import annotations

from itertools import combinations
from typing import Any

from braket_gse.devices.model import Calibration

# A circuit drives many qubits at once, so the simultaneous figure is the one that applies.
_ONE_QUBIT_KINDS = ("SIMULTANEOUS_RANDOMIZED_BENCHMARKING", "RANDOMIZED_BENCHMARKING")


def read_calibration(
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
    return Calibration(one_qubit, two_qubit, readout)


def _error(fidelity: float) -> float:
    # A fit can overshoot 1 slightly.
    if not 0 <= fidelity <= 1.01:
        raise ValueError(f"it lists a fidelity of {fidelity}")
    return max(0.0, 1.0 - fidelity)
