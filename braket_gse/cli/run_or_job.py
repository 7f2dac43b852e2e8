"""Tells a job's name from a mistyped folder, for the commands that take either."""

from __future__ import annotations

import argparse
import os
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING

from braket_gse.cli.jobs import named_job
from braket_gse.core.errors import DeviceError, InputError
from braket_gse.options.aws import JOB_ARN, JOB_NAME

if TYPE_CHECKING:
    from braket_gse.cloud.job import Job

_SIGN_IN_VARIABLES = (
    "AWS_ACCESS_KEY_ID",
    "AWS_PROFILE",
    "AWS_DEFAULT_PROFILE",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
)
_SIGN_IN_FILES = {
    "AWS_SHARED_CREDENTIALS_FILE": "~/.aws/credentials",
    "AWS_CONFIG_FILE": "~/.aws/config",
}
_EC2_MARKS = {"/sys/class/dmi/id/sys_vendor": "amazon ec2", "/sys/hypervisor/uuid": "ec2"}


def job_unless_folder(text: str, arguments: argparse.Namespace) -> Job | None:
    """None for a path. AWS is asked about a bare name only where someone may be signed in."""
    if os.path.exists(text):
        return None
    if JOB_ARN.fullmatch(text):
        return named_job(text, arguments)
    missing = f"There is no run folder {text}. {_remedy(text)}"
    if not JOB_NAME.fullmatch(text):
        raise InputError(missing)
    if not (arguments.profile or arguments.region or _may_be_signed_in()):
        raise InputError(f"{missing} If it is a job, sign in to AWS or give its --region.")
    try:
        return named_job(text, arguments)
    except (InputError, DeviceError) as error:
        raise InputError(f"{missing} If it is a job: {error}") from None


def _remedy(text: str) -> str:
    path = Path(text)
    folders: dict[str, str] = {}
    for parent in Path("runs"), path.parent:
        with suppress(OSError, ValueError):
            heads = *parent.glob("*/run.json"), *parent.glob("*/scan.json")
            folders |= {head.parent.name: str(head.parent) for head in heads}
    close = get_close_matches(path.name, folders, n=1)
    return f"Did you mean {folders[close[0]]}?" if close else "Check the path."


def _may_be_signed_in() -> bool:
    """Judged without the network: elsewhere than on EC2, boto3's last resort only times out."""
    files = (os.environ.get(name, default) for name, default in _SIGN_IN_FILES.items())
    if any(map(os.environ.get, _SIGN_IN_VARIABLES)):
        return True
    if any(os.path.exists(os.path.expanduser(file)) for file in files):
        return True
    for file, mark in _EC2_MARKS.items():
        with suppress(OSError, ValueError):
            if Path(file).read_text(encoding="ascii").lower().startswith(mark):
                return True
    return False
