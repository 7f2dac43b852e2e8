"""Devices and Braket noise models as plain JSON, so that a run folder needs no other file."""

from __future__ import annotations

import json
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from braket_gse.core.errors import InputError
from braket_gse.core.shots import Tariff
from braket_gse.devices.model import Calibration, Device

Json = dict[str, Any]

_LARGEST_FILE = 32 << 20


def is_file(name: str) -> bool:
    try:
        return Path(name).expanduser().is_file()
    except (OSError, RuntimeError, ValueError):
        return False


def read_source(name: str, prices: str | None, *, emulated: bool) -> tuple[str, Json]:
    """A label and the content, for a device's name or document or a noise model's file."""
    from braket_gse.devices.catalog import is_document, offline_device

    if is_file(name) and "instructions" in (content := _read_object(name)):
        return f"the Braket noise model {Path(name).name}", {"model": model_to_json(content)}
    try:
        device = offline_device(name, prices=prices)
    except InputError as error:
        if is_document(name):
            raise
        raise InputError(
            f"--noise {name!r} is neither a .json file nor a setting such as depolarizing=0.01. "
            f"Taken for a device: {error}"
        ) from None
    if not device.calibration.two_qubit:
        raise InputError(
            f"{device.name} publishes no gate errors to simulate. "
            "Give --noise a QPU, such as ionq or rigetti, or depolarizing=0.01."
        )
    origin = "calibration" if is_document(name) else "typical calibration"
    label = f"the {origin} of {device.name}" + " as Braket's emulator applies it" * emulated
    return label, {"device": device_to_json(as_emulated(device) if emulated else device)}


def as_emulated(device: Device) -> Device:
    return replace(device, calibration=device.calibration.emulated())


def _read_object(name: str) -> Json:
    try:
        with Path(name).expanduser().open("rb") as file:
            content = json.loads(file.read(_LARGEST_FILE))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(
            f"Cannot read --noise {name!r} as JSON: {error}. Give a device's capability document, "
            "or a Braket noise model saved with json.dump(model.to_dict(), file)."
        ) from None
    return content if isinstance(content, dict) else {}


def device_to_json(device: Device) -> Json:
    values = {f.name: getattr(device, f.name) for f in fields(Device) if f.name != "capabilities"}
    values = {name: sorted(v) if isinstance(v, frozenset) else v for name, v in values.items()}
    tables = {name: list(table.items()) for name, table in vars(device.calibration).items()}
    return values | {"calibration": tables, "tariff": asdict(device.tariff)}


def device_from_json(values: Json) -> Device:
    def place(key: Any) -> Any:
        return tuple(key) if isinstance(key, list) else key

    tables = values["calibration"].items()
    edges = values["edges"]
    restored: Json = {
        "qubits": tuple(values["qubits"]),
        "gates": frozenset(values["gates"]),
        "native_gates": frozenset(values["native_gates"]),
        "edges": None if edges is None else frozenset(map(place, edges)),
        "calibration": Calibration(**{n: {place(k): v for k, v in t} for n, t in tables}),
        "tariff": Tariff(**values["tariff"]),
    }
    return Device(**values | restored)


def model_to_json(model: Any) -> Json:
    """The SDK's own dictionary, and Kraus channels too, which it cannot write."""
    from braket.circuits import Noise
    from braket.circuits.noise_model import NoiseModel

    if isinstance(model, dict):
        model = model_from_json(model)
    if not isinstance(model, NoiseModel):
        raise InputError(f"noise must be text, a path or a Braket NoiseModel, not {model!r}.")
    entries = []
    for item in model.instructions:
        if isinstance(item.noise, Noise.Kraus):
            matrices = np.array(item.noise.to_matrix())
            parts = {"real": matrices.real.tolist(), "imag": matrices.imag.tolist()}
            noise = {"__class__": "Kraus"} | parts
        else:
            noise = item.noise.to_dict()
        entries.append({"noise": noise, "criteria": item.criteria.to_dict()})
    try:
        content: Json = json.loads(json.dumps({"instructions": entries}, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The noise model cannot be stored ({error}). Use gate, measure, observable and "
            "initialization criteria, and fixed probabilities."
        ) from None
    values = (v for item in model.instructions for v in getattr(item.noise, "parameters", ()))
    if not all(isinstance(value, int | float) for value in values):
        raise InputError("The noise model has free parameters. Bind them to numbers first.")
    return content


def model_from_json(content: Json) -> Any:
    from braket.circuits import Noise
    from braket.circuits.noise_model import Criteria, NoiseModel

    model = NoiseModel()
    try:
        for entry in content["instructions"]:
            noise = entry["noise"]
            if noise["__class__"] == "Kraus":
                channel = Noise.Kraus(list(np.array(noise["real"]) + 1j * np.array(noise["imag"])))
            else:
                channel = Noise.from_dict(noise)
            model.add_noise(channel, Criteria.from_dict(entry["criteria"]))
    except (LookupError, TypeError, ValueError, AttributeError, NotImplementedError) as error:
        raise InputError(
            f"Cannot read the Braket noise model ({type(error).__name__}: {error}). "
            "Save it with json.dump(model.to_dict(), file)."
        ) from None
    return model
