"""Prices and limits that capability documents leave out, and the user's corrections to them."""

from __future__ import annotations

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError

VERSION = 1
DATE = "2026-12-21"

_FEES = ("task_fee", "shot_fee", "minute_fee", "least_seconds")
_LIMITS = ("max_gates", "reserved_max_gates", "max_gate_shots", "max_program_bytes", "max_shots")
_LARGEST_FILE = 1 << 20

# A device takes the rows of its kind, its provider and its model, the last one winning.
_DEVICES: dict[str, dict[str, float]] = {
    "qpu": {"task_fee": 0.30, "max_program_bytes": 5_000_000},
    "simulator": {"minute_fee": 0.075, "least_seconds": 3, "max_program_bytes": 5_000_000},
    "amazon": {},
    "sv1": {"max_shots": 50_000},
    "dm1": {"max_shots": 50_000},
    "ionq": {"max_gates": 2_000, "reserved_max_gates": 5_000, "max_gate_shots": 1_000_000},
    "forte-1": {"shot_fee": 0.08},
    "forte-enterprise-1": {"shot_fee": 0.08},
    "rigetti": {"max_gates": 20_000},
    "cepheus-1-108q": {"shot_fee": 0.000425, "max_shots": 50_000},
    "iqm": {},
    "garnet": {"shot_fee": 0.00145, "max_shots": 20_000},
    "emerald": {"shot_fee": 0.0016, "max_shots": 20_000},
    "aqt": {"max_gates": 2_000},
    "ibex-q1": {"shot_fee": 0.0235, "max_shots": 2_000},
}
# Dollars an hour.
_INSTANCES = {
    "ml.m5.large": 0.115,
    "ml.m5.xlarge": 0.23,
    "ml.m5.2xlarge": 0.461,
    "ml.m5.4xlarge": 0.922,
    "ml.m5.12xlarge": 2.765,
    "ml.m5.24xlarge": 5.53,
    "ml.c5.xlarge": 0.204,
    "ml.c5.2xlarge": 0.408,
    "ml.c5.4xlarge": 0.816,
    "ml.c5.9xlarge": 1.836,
    "ml.c5.18xlarge": 3.672,
}


@dataclass(frozen=True)
class Prices:
    """The built-in table under a user's corrections, which are all that the fields hold."""

    date: str = DATE
    devices: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    instances: Mapping[str, float] = field(default_factory=dict)

    def for_device(self, arn: str, stated: Mapping[str, float] | None = None) -> dict[str, float]:
        """The user's figures, or else those `stated` by the device, or else the table's."""
        kind = "simulator" if "/quantum-simulator/" in arn else "qpu"
        names = [kind, *arn.lower().split("/")[-2:], arn.lower()]
        rows = [
            *(_DEVICES.get(name, {}) for name in names),
            stated or {},
            *(self.devices.get(name, {}) for name in names),
        ]
        return {key: value for row in rows for key, value in row.items()}

    def instance_fee(self, instance_type: str) -> float:
        """Dollars an hour for a hybrid job's instance."""
        fees = {**_INSTANCES, **self.instances}
        if instance_type not in fees:
            raise InputError(
                f"No price is known for the instance type {instance_type!r}. Choose one of "
                f"{', '.join(fees)}, or list its dollars an hour under [instances] in a "
                "--prices file."
            )
        return fees[instance_type]


def load_prices(path: str | None = None) -> Prices:
    """The built-in table, corrected by the TOML file at `path` if there is one."""
    if path is None:
        return Prices()
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise ValueError("it is larger than 1 MB")
        encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _read_table(tomllib.loads(data.decode(encoding)))
    except OSError as error:
        raise InputError(
            f"Cannot read the prices file {str(path)!r}: {error.strerror}. Check --prices."
        ) from None
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(
            f"Cannot use the prices file {str(path)!r}: {error}. It must be TOML, with lines "
            "such as [devices.ionq] and shot_fee = 0.08."
        ) from None


def _read_table(table: dict[str, Any]) -> Prices:
    _known_keys(table, ("version", "date", "devices", "instances"), "the file")
    if table.get("version", VERSION) != VERSION:
        raise ValueError(f"its version is {table['version']!r}, and this release reads {VERSION}")
    devices = {}
    for name, row in _section(table.get("devices", {}), "devices").items():
        place = f"devices.{name}"
        if not name.startswith("arn:"):
            _known_keys({name.lower(): row}, tuple(_DEVICES), "[devices], besides ARNs,")
        _known_keys(_section(row, place), _FEES + _LIMITS, f"[{place}]")
        devices[name.lower()] = {
            key: (_limit if key in _LIMITS else _fee)(value, f"{place}.{key}")
            for key, value in row.items()
        }
    instances = {
        name: _fee(value, f"instances.{name}")
        for name, value in _dotted(_section(table.get("instances", {}), "instances")).items()
    }
    return Prices(str(table.get("date", DATE)), devices, instances)


def _section(value: Any, place: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{place} is {value!r}, not a section [{place}]")
    return value


def _dotted(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted ml.m5.large as three nested tables."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, dict)
        flat |= _dotted(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat


def _known_keys(table: dict[str, Any], known: tuple[str, ...], place: str) -> None:
    for key in table:
        if key not in known:
            raise ValueError(f"{key!r} is unknown, and {place} takes only {', '.join(known)}")


def _fee(value: Any, place: str) -> float:
    if type(value) not in (int, float) or not 0 <= value < math.inf:
        raise ValueError(f"{place} is {value!r}, not a number from 0 up")
    return float(value)


def _limit(value: Any, place: str) -> float:
    if type(value) not in (int, float) or not value >= 1 or (value < math.inf and value % 1):
        raise ValueError(f"{place} is {value!r}, not a whole number from 1 up, or inf for no limit")
    return float(value)
