"""What the user's AWS account says about an instance type and a role, before anything is spent."""

from __future__ import annotations

import os
import re

from braket_gse.core.errors import InputError
from braket_gse.samplers.aws.account import Account, AwsError

_ROLE_PREFIX = "AmazonBraketJobsExecutionRole"
_ROLE = re.compile(r"(arn:aws[a-z-]*:iam::[0-9]{12}:role/)?[\w+=,.@/-]+", re.ASCII)
_MAKE_ROLE = (
    "Create one in the Braket console (Permissions and settings, Execution roles) or from "
    "jobs/template.yaml, or name another with --role."
)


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
    roles = account.pages("iam", "list_roles", "Roles", PathPrefix="/service-role/")
    names = {role["RoleName"]: str(role["Arn"]) for role in roles}
    narrow = f"{_ROLE_PREFIX}-gse-"
    general = [name for name in names if name.startswith(_ROLE_PREFIX) and narrow not in name]
    for name in *general, narrow + account.region:
        if name in names:
            return names[name]
    raise InputError(
        f"The account has no IAM role named {_ROLE_PREFIX}… for {account.region}. {_MAKE_ROLE}"
    )
