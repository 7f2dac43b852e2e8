"""Devices by short name, by ARN, or from a saved capability document."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.devices.capabilities import GET_DEVICE, read_device
from braket_gse.devices.descriptions import DESCRIPTIONS, describe
from braket_gse.devices.model import Device

_ARN = re.compile(r"arn:aws[\w-]*:braket:[\w-]*:\d*:device/[\w-]+/[\w-]+/[\w.-]+", re.ASCII)
_LARGEST_DOCUMENT = 32 << 20

_ALIASES = {
    "ionq": "forteenterprise1",
    "forteenterprise": "forteenterprise1",
    "forte": "forte1",
    "rigetti": "cepheus1108q",
    "cepheus": "cepheus1108q",
    "iqm": "garnet",
    "aqt": "ibexq1",
    "ibex": "ibexq1",
}
# Retired families, and what to use in their place.
_RETIRED = {
    "tn1": "sv1",
    "harmony": "ionq",
    "ionqdevice": "ionq",
    "aria[12]?": "ionq",
    r"aspenm?\d*": "rigetti",
    "ankaa[23]?": "rigetti",
    "lucy": "iqm",
    r"borealis|advantagesystem\d|dw2000q6": "sv1, ionq, rigetti or iqm",
}
_CHOICES = "sv1, dm1, ionq, rigetti, iqm, aqt, forte-1, emerald"


def _key(name_or_arn: str) -> str:
    return re.sub(r"[\s_-]", "", name_or_arn.rpartition("/")[2].lower())


_MODELS = {_key(description.arn): description for description in DESCRIPTIONS}


def resolve_arn(name_or_arn: str, simulators: Collection[str] = ()) -> str:
    """The ARN for a device's name. An unknown ARN passes, since AWS adds devices.

    `simulators` are further names to suggest for a mistyped one.
    """
    text = name_or_arn.strip()
    if is_document(text):
        raise InputError(
            f"{text!r} only describes a device, which is enough for `plan`. To send tasks, "
            f"give the device's ARN or one of {_CHOICES}."
        )
    key = _key(text)
    for pattern, successor in _RETIRED.items():
        if re.fullmatch(pattern, key):
            raise InputError(f"The device {text!r} is retired. Use --device {successor}.")
    if key == "aquila":
        raise InputError(f"The device {text!r} runs no gate circuits. Use one of {_CHOICES}.")
    if _ARN.fullmatch(text):
        return text
    if ":" not in text and (model := _MODELS.get(_ALIASES.get(key, key))):
        return model.arn
    close = get_close_matches(key[:40], [*_ALIASES, *_MODELS, *simulators], n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    raise InputError(
        f"Unknown device {text!r}.{hint} Use {', '.join([*simulators, _CHOICES])}, or an ARN "
        f"such as {_MODELS['garnet'].arn}."
    )


def is_document(name: str) -> bool:
    """Whether a device's name is the path of a capability document."""
    return name.lower().endswith(".json")


def offline_device(
    name_or_arn: str, *, prices: str | None = None, simulators: Collection[str] = ()
) -> Device:
    """A device without asking AWS: our stand-in for it, or the document at a .json path."""
    if is_document(name_or_arn):
        return read_device(*load_document(name_or_arn), prices=prices)
    arn = resolve_arn(name_or_arn, simulators)
    model = _MODELS.get(_key(arn))
    if model is None:
        raise InputError(
            f"Unknown device {arn!r}. Use one of {_CHOICES}. If it is a new one, save the output "
            f"of `{GET_DEVICE}` as a .json file, and plan with that path."
        )
    if arn != model.arn:
        raise InputError(f"No device has the ARN {arn!r}. {model.name} is {model.arn}.")
    return read_device(arn, model.name, describe(model), prices=prices)


def load_document(path: str) -> tuple[str, str, dict[str, Any]]:
    """ARN, name and capabilities, from a saved GetDevice reply or its deviceCapabilities alone."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_LARGEST_DOCUMENT + 1)
        if len(data) > _LARGEST_DOCUMENT:
            raise ValueError("it is larger than 32 MB")
        saved = json.loads(data)
        if isinstance(saved, str):
            saved = json.loads(saved)
        document = saved.get("deviceCapabilities", saved)
        if isinstance(document, str):
            document = json.loads(document)
        arn = str(saved.get("deviceArn") or _likely_arn(document))
        known = _MODELS.get(_key(arn))
        return arn, str(saved.get("deviceName") or (known.name if known else path)), document
    except OSError as error:
        cause = str(error.strerror)
    except (ValueError, RecursionError) as error:
        cause = str(error)
    except (KeyError, TypeError, AttributeError, IndexError, OverflowError):
        cause = "it is JSON, but no capability document"
    raise InputError(
        f"Cannot read the device document {path!r}: {cause}. Save one with `{GET_DEVICE}`."
    )


def _likely_arn(document: dict[str, Any]) -> str:
    """A bare document names only its maker: take that maker's device of the nearest size."""
    provider = document["braketSchemaHeader"]["name"].split(".")[2]
    provider = "amazon" if provider == "simulators" else provider
    count = int(document["paradigm"]["qubitCount"])
    models = [model for model in DESCRIPTIONS if f"/{provider}/" in model.arn]
    if not models:
        return f"arn:aws:braket:::device/qpu/{provider}/unnamed"
    return min(models, key=lambda model: abs(model.qubits - count)).arn
