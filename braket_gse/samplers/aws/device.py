"""What AWS says about a device now, before anything is spent."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from braket_gse.core.errors import DeviceError, InputError
from braket_gse.devices.capabilities import read_device
from braket_gse.devices.catalog import resolve_arn
from braket_gse.devices.model import Device
from braket_gse.options.settings import Settings
from braket_gse.samplers.aws.account import Account, AwsError, arn_region, associations, read_tags

_USER_MUST_MEND = ("Credentials", "AccessDenied", "Validation", "DeviceRetired", "NoSuchBucket")


@contextmanager
def as_input_errors() -> Iterator[None]:
    """While nothing is running, a refusal that the user must mend is bad input."""
    try:
        yield
    except AwsError as error:
        if error.code in _USER_MUST_MEND:
            raise InputError(str(error)) from None
        raise


def live_device(settings: Settings) -> Device:
    """The device as AWS describes it now. It may be offline: a resume can still collect from it."""
    answer = _describe(settings)
    document = answer["deviceCapabilities"]
    return read_device(
        answer["deviceArn"],
        answer["deviceName"],
        json.loads(document) if isinstance(document, str) else document,
        prices=settings.prices,
        reserved=bool(settings.reservation),
        device_type=answer["deviceType"],
    )


def require_online(account: Account, device: Device) -> None:
    if account.call("braket", "get_device", deviceArn=device.arn)["deviceStatus"] == "OFFLINE":
        raise DeviceError(
            f"{device.name} is offline, and takes no work. Try again when the Braket console "
            "shows it online, or choose another --device."
        )


def _describe(settings: Settings) -> dict[str, Any]:
    arn = resolve_arn(settings.device)
    read_tags(settings.tags)
    associations(settings.reservation)
    account = Account.for_device(arn, settings)
    with as_input_errors():
        try:
            answer: dict[str, Any] = account.call("braket", "get_device", deviceArn=arn)
        except AwsError as error:
            unknown_region = account.region not in account.braket_regions()
            if error.code not in ("ResourceNotFound", "Validation") and not unknown_region:
                raise
            remedy = "" if arn_region(arn) else "Try --region us-east-1, or choose another. "
            raise InputError(
                f"Amazon Braket has no device {arn!r} in {account.region}. {remedy}The Braket "
                "console lists the ARNs, and sv1, ionq, rigetti and iqm name current devices."
            ) from None
    if answer["deviceStatus"] == "RETIRED":
        raise InputError(
            f"{answer['deviceName']} ({arn}) is retired. Choose a current --device: "
            "the Braket console lists them."
        )
    return answer


def device_is_simulated(account: Account, arn: str) -> bool | None:
    """Of a job's device. None where the service will not say."""
    if ":device/qpu/" not in arn:
        return True
    try:
        return bool(account.call("braket", "get_device", deviceArn=arn)["deviceType"] != "QPU")
    except AwsError:
        return None
