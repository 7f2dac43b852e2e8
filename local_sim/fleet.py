"""The devices on offer, with their regions, states and reservations."""

from __future__ import annotations

import json
import uuid
from collections.abc import Iterable
from dataclasses import replace

from braket_gse.devices.capabilities import read_device
from braket_gse.devices.catalog import load_document, offline_device, resolve_arn
from braket_gse.devices.descriptions import DESCRIPTIONS
from braket_gse.devices.model import Device
from local_sim.account import ACCOUNT
from local_sim.errors import ApiError, invalid, not_found
from local_sim.protocol import Json

_SIMULATOR_REGIONS = ("us-east-1", "us-west-1", "us-west-2", "eu-west-2")
REGIONS = (*_SIMULATOR_REGIONS, "eu-north-1")

_STATES = ("ONLINE", "OFFLINE", "PAUSED", "RETIRED")
_PROVIDERS = {model.arn.split("/")[-2]: model.maker.name for model in DESCRIPTIONS}
# Each borrows the document of its successor.
_RETIRED = {
    "arn:aws:braket:us-east-1::device/qpu/ionq/Aria-1": "ionq",
    "arn:aws:braket:us-west-1::device/qpu/rigetti/Ankaa-3": "rigetti",
    "arn:aws:braket:::device/quantum-simulator/amazon/tn1": "sv1",
}


class Fleet:
    def __init__(self, documents: Iterable[str] = (), prices: str | None = None) -> None:
        self._prices = prices
        self.devices = {m.arn: offline_device(m.arn, prices=prices) for m in DESCRIPTIONS}
        for arn, successor in _RETIRED.items():
            name = arn.rpartition("/")[2]
            self.devices[arn] = replace(self.devices[resolve_arn(successor)], arn=arn, name=name)
        for path in documents:
            device = read_device(*load_document(path), prices=prices)
            self.devices[device.arn] = device
        self.reset()

    def reset(self) -> None:
        self.status = {arn: "RETIRED" if arn in _RETIRED else "ONLINE" for arn in self.devices}
        self._reservations: dict[str, Device] = {}

    def set_status(self, name_or_arn: str, status: str) -> None:
        if status not in _STATES:
            raise ValueError(f"Unknown status {status!r}. Use one of {', '.join(_STATES)}.")
        self.status[resolve_arn(name_or_arn)] = status

    def reserve(self, name_or_arn: str) -> str:
        device = self.devices[resolve_arn(name_or_arn)]
        region = _regions(device)[0]
        arn = f"arn:aws:braket:{region}:{ACCOUNT}:reservation/{uuid.uuid4()}"
        self._reservations[arn] = read_device(
            device.arn, device.name, device.capabilities, prices=self._prices, reserved=True
        )
        return arn

    def in_region(self, region: str) -> dict[str, Device]:
        return {arn: device for arn, device in self.devices.items() if region in _regions(device)}

    def summary(self, device: Device) -> Json:
        return {
            "deviceArn": device.arn,
            "deviceName": device.name,
            "providerName": _PROVIDERS.get(device.provider, device.provider),
            # True of every device here, and how a client can tell a rehearsal from an experiment.
            "deviceType": "SIMULATOR",
            "deviceStatus": self.status[device.arn],
        }

    def describe(self, region: str, arn: str, *, openqasm: bool) -> Json:
        device = self.in_region(region).get(arn)
        if device is None:
            raise not_found(f"Braket device '{arn}' in {region}")
        actions = device.capabilities["action"]
        shown = {name: actions[name] for name in actions if openqasm or "openqasm" not in name}
        document = json.dumps(device.capabilities | {"action": shown})
        return self.summary(device) | {"deviceCapabilities": document}

    def admit(self, region: str, arn: str, associations: list[Json]) -> Device:
        """The device for new work, with the prices and limits of its reservation if it has one."""
        device = self.in_region(region).get(arn)
        if device is None:
            raise invalid(f"Braket device '{arn}' was not found in {region}")
        if self.status[arn] == "RETIRED":
            raise ApiError("DeviceRetiredException", f"The device {arn} has been retired")
        if self.status[arn] == "OFFLINE":
            raise ApiError("DeviceOfflineException", f"The device {arn} is offline")
        for association in associations:
            device = self._reservations.get(association["arn"])
            if device is None or device.arn != arn:
                raise invalid(f"The reservation {association['arn']} does not exist for {arn}")
        return device


def _regions(device: Device) -> tuple[str, ...]:
    region = device.arn.split(":")[3]
    return (region,) if region else _SIMULATOR_REGIONS
