"""What `--noise` says a simulator is to do. No estimator ever sees it."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NoReturn

from braket_gse.core.errors import InputError
from braket_gse.devices.model import Device
from braket_gse.noise import sources
from braket_gse.options.settings import suggestion


class Target(Enum):
    """What a simulator lets noise act on."""

    SIGNAL = auto()
    GATES = auto()


_FORMAT, _VERSION = "braket-gse noise", 2
_MODELS = ("device", "emulator")
_PROBABILITY, _SIGNED = (0.0, 0.5), (-0.5, 0.5)
# Each short form's targets, and the range of each of its values.
_FORMS: dict[str, tuple[tuple[Target, ...], tuple[tuple[float, float], ...]]] = {
    "readout": ((Target.SIGNAL, Target.GATES), (_PROBABILITY, _PROBABILITY)),
    "depolarizing": ((Target.GATES,), ((0.0, 0.75),)),
    "depolarizing1": ((Target.GATES,), ((0.0, 0.75),)),
    "depolarizing2": ((Target.GATES,), ((0.0, 15 / 16),)),
    "overrotation": ((Target.GATES,), (_SIGNED,)),
    "damping": ((Target.SIGNAL,), ((0.0, 1e12),)),
    "detuning": ((Target.SIGNAL,), ((-1e12, 1e12),)),
    "stretch": ((Target.SIGNAL, Target.GATES), (_SIGNED,)),
    "drift": ((Target.SIGNAL,), ((0.0, 1.0), (1.0, 1e15))),
}


@dataclass(frozen=True, eq=False)
class Noise:
    text: str
    """Says all, and names no file: `read_noise` gives the same noise from it anywhere."""
    label: str
    forms: dict[str, tuple[float, ...]] = field(default_factory=dict)
    device: Device | None = None
    """Circuits are lowered for it, and get the errors of its calibration."""
    model: dict[str, Any] | None = None
    """A Braket NoiseModel's dictionary."""

    def value(self, form: str) -> float:
        return self.forms.get(form, (0.0,))[0]

    @property
    def readout(self) -> tuple[float, float]:
        """The chances of reading a 0 as 1, and a 1 as 0."""
        values = self.forms.get("readout", (0.0,))
        return values[0], values[-1]


NO_NOISE = Noise("", "none")


def read_noise(spec: object, *, prices: str | None = None) -> Noise:
    """Read `--noise` from text, a Braket NoiseModel, or that model's dictionary."""
    if spec is None:
        return NO_NOISE
    if not isinstance(spec, str):
        return _frozen("a Braket noise model", [], {"model": sources.model_to_json(spec)})
    if spec.lstrip().startswith("{"):
        return _thawed(spec)
    whole_path = spec.lower().endswith(".json") and sources.is_file(spec)
    parts = [spec] if whole_path else [part.strip() for part in spec.split(",")]
    forms = [] if whole_path else [part for part in parts if "=" in part]
    named = [part for part in parts if part not in forms]
    models = [form for form in forms if _spelled(form.partition("=")[0]) == "model"]
    forms = [form for form in forms if form not in models]
    model = _spelled(models[0].partition("=")[2]) if models else _MODELS[0]
    if models[1:] or model not in _MODELS or (models and not named):
        _refuse_model(spec)
    if not named:
        return _plain(tuple(forms))
    if named[1:] or not named[0] or _spelled(named[0].partition(":")[0]) in _FORMS:
        raise InputError(
            f"Cannot read --noise {spec!r}. Give at most one device or file, and settings such as "
            "depolarizing=0.01 or readout=0.01/0.03, joined by commas."
        )
    label, source = sources.read_source(named[0], prices, emulated=model == "emulator")
    if models and "device" not in source:
        _refuse_model(spec)
    return _frozen(", ".join([label, *forms]), forms, source)


@lru_cache(maxsize=16)
def _plain(forms: tuple[str, ...]) -> Noise:
    return Noise(",".join(forms), ", ".join(forms), _values(list(forms)))


def _refuse_model(spec: str) -> NoReturn:
    raise InputError(
        f"Cannot read --noise {spec!r}. Give model={' or model='.join(_MODELS)} once, after a "
        "device, as in ionq,model=emulator."
    )


def forms_for(target: Target) -> list[str]:
    """The short forms, such as `readout`, that a simulator of this kind can apply."""
    return [name for name, (targets, _) in _FORMS.items() if target in targets]


def _frozen(label: str, forms: list[str], source: dict[str, Any]) -> Noise:
    values = {"format": _FORMAT, "version": _VERSION, "label": label, "forms": forms} | source
    return _thawed(json.dumps(values, separators=(",", ":")))


@lru_cache(maxsize=16)
def _thawed(text: str) -> Noise:
    try:
        values = json.loads(text)
        if "instructions" in values:
            return read_noise(values)
        if values["format"] != _FORMAT or values["version"] not in (1, _VERSION):
            raise ValueError(f"this release reads versions 1 to {_VERSION} of {_FORMAT!r}")
        device = sources.device_from_json(values["device"]) if "device" in values else None
        if device and values["version"] == 1:  # which knew only the emulator's model
            device = sources.as_emulated(device)
        noise = Noise(text, values["label"], _values(values["forms"]), device, values.get("model"))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"Cannot read --noise {text[:40]!r}… ({error}). Give the JSON of a Braket NoiseModel."
        ) from None
    if noise.model and noise.forms:
        raise InputError(
            f"A Braket noise model takes no further settings: add {', '.join(noise.forms)} "
            "to the model itself."
        )
    return noise


def _spelled(name: str) -> str:
    return name.strip().lower().replace("ising", "izing").replace("-", "").replace("_", "")


def _values(forms: list[str]) -> dict[str, tuple[float, ...]]:
    values: dict[str, tuple[float, ...]] = {}
    for form in forms:
        given, _, numbers = form.partition("=")
        if (name := _spelled(given)) not in _FORMS:
            hint = suggestion(name, [*_FORMS, "model"])
            raise InputError(f"--noise has no setting {given!r}.{hint}")
        if name in values:
            raise InputError(f"--noise sets {name!r} twice. Remove one.")
        values[name] = tuple(map(_number, numbers.split("/")))
        ranges = _FORMS[name][1]
        counts = (1, 2) if name == "readout" else (len(ranges),)
        inside = (low <= v <= high for v, (low, high) in zip(values[name], ranges, strict=False))
        if len(values[name]) not in counts or not all(inside):
            wanted = "/".join(f"[{low:g}, {high:g}]" for low, high in ranges)
            raise InputError(f"--noise {form!r} is out of range. Write {name}= and {wanted}.")
    return values


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
