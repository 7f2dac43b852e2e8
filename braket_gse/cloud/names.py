"""A new job's name, which must lead every later command to that job and no other."""

from __future__ import annotations

import os
import re
import secrets
from pathlib import Path

from braket_gse.cloud.lookup import namesakes
from braket_gse.core.errors import InputError
from braket_gse.options.aws import JOB_NAME
from braket_gse.samplers.aws.account import Account, arn_region


def new_name(label: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", Path(label).name)[:28].strip("-")
    return "-".join(filter(None, ["gse", stem, secrets.token_hex(4)]))


def check_name_here(name: str) -> None:
    if not JOB_NAME.fullmatch(name):
        raise InputError(
            f"--job-name {name!r} must be at most 50 letters, digits and hyphens, "
            "with no hyphen at either end."
        )
    if os.path.lexists(name):
        raise InputError(
            f"./{name} exists, and `braket-gse resume {name}` and `report {name}` would take it "
            "for the job. Choose another --job-name, or move it."
        )
    fetched = Path("runs", name)
    if os.path.lexists(fetched) and (not fetched.is_dir() or any(fetched.iterdir())):
        raise InputError(
            f"{fetched} exists already, so the job's result could not be fetched there, and that "
            "folder would pass for it. Choose another --job-name, or move the folder."
        )


def check_name_on_aws(account: Account, name: str) -> None:
    """AWS would allow a namesake, but then neither job could be followed by its name."""
    if arns := namesakes(account, name, account.braket_regions()):
        raise name_taken(name, arn_region(arns[0]))


def name_taken(name: str, region: str) -> InputError:
    return InputError(
        f"A job named {name!r} exists already in {region}. Follow it with "
        f"`braket-gse status {name}`, or choose another --job-name."
    )
