"""What the user's AWS account says about a device and a role, before anything is spent."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from braket_gse.core.errors import DeviceError, InputError
from braket_gse.devices.capabilities import read_device
from braket_gse.devices.catalog import resolve_arn
from braket_gse.devices.model import Device
from braket_gse.options.settings import Settings
from braket_gse.samplers.aws.account import Account, AwsError, arn_region, associations, read_tags

_ROLE_PREFIX = "AmazonBraketJobsExecutionRole"
_ROLE = re.compile(r"(arn:aws[a-z-]*:iam::[0-9]{12}:role/)?[\w+=,.@/-]+", re.ASCII)
_USER_MUST_MEND = ("Credentials", "AccessDenied", "Validation", "DeviceRetired", "NoSuchBucket")
_MAKE_ROLE = (
    "Create one in the Braket console (Permissions and settings, Execution roles) or from "
    "jobs/template.yaml, or name another with --role."
)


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
    return _read(_describe(settings), settings)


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


def _read(answer: dict[str, Any], settings: Settings) -> Device:
    document = answer["deviceCapabilities"]
    return read_device(
        answer["deviceArn"],
        answer["deviceName"],
        json.loads(document) if isinstance(document, str) else document,
        prices=settings.prices,
        reserved=bool(settings.reservation),
        device_type=answer["deviceType"],
    )


def device_is_simulated(account: Account, arn: str) -> bool | None:
    """Of a job's device. None where the service will not say."""
    if ":device/qpu/" not in arn:
        return True
    try:
        return bool(account.call("braket", "get_device", deviceArn=arn)["deviceType"] != "QPU")
    except AwsError:
        return None


def check_instance(account: Account, instance: str) -> None:
    """A --prices file can put a price on any name."""
    if instance not in account.instance_types():
        raise InputError(
            f"Braket offers no instance type {instance!r}. Choose another --instance, such as "
            "ml.m5.large, or upgrade boto3 if the type is new."
        )


def find_role(account: Account, role: str | None) -> str:
    """The ARN of the named role, or of the default one where the SDK would look for it."""
    role = role or os.environ.get("BRAKET_JOBS_ROLE_ARN")
    if role and not _ROLE.fullmatch(role):
        raise InputError(
            f"The role {role!r} is neither an IAM role's name nor its ARN. "
            "Give --role NAME, or --role arn:aws:iam::ACCOUNT:role/NAME."
        )
    try:
        return _named_role(account, role) if role else _default_role(account)
    except AwsError as error:
        if error.code in ("NoSuchEntity", "ValidationError"):
            raise InputError(f"The IAM role {role!r} does not exist. {_MAKE_ROLE}") from None
        if error.code != "AccessDenied":
            raise
        if role and role.startswith("arn:"):
            return role  # One may be allowed to pass a role and not to read it.
        raise InputError(
            "These credentials may not look up IAM roles. Give the role's whole ARN with --role."
        ) from None


def _named_role(account: Account, role: str) -> str:
    arn = str(account.call("iam", "get_role", RoleName=role.rpartition("/")[2])["Role"]["Arn"])
    if role.startswith("arn:") and role.split(":")[4] != arn.split(":")[4]:
        raise InputError(
            f"The role {role} is not in the account of these credentials, {arn.split(':')[4]}. "
            "Choose another --profile or --role."
        )
    return arn


def _default_role(account: Account) -> str:
    """The template's roles reach one bucket in one region, so this region's is the last resort."""
    request = {"PathPrefix": "/service-role/"}
    names: dict[str, str] = {}
    while True:
        page = account.call("iam", "list_roles", **request)
        names |= {role["RoleName"]: str(role["Arn"]) for role in page["Roles"]}
        if not page.get("IsTruncated"):
            break
        request["Marker"] = page["Marker"]
    narrow = f"{_ROLE_PREFIX}-gse-"
    general = [name for name in names if name.startswith(_ROLE_PREFIX) and narrow not in name]
    for name in *general, narrow + account.region:
        if name in names:
            return names[name]
    raise InputError(
        f"The account has no IAM role named {_ROLE_PREFIX}… for {account.region}. {_MAKE_ROLE}"
    )
