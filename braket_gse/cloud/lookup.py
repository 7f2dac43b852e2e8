"""Jobs by name or ARN, and new names that lead every later command to one job and no other."""

from __future__ import annotations

import os
import re
import secrets
from pathlib import Path
from typing import Any

from braket_gse.core.errors import InputError
from braket_gse.options.aws import JOB_ARN, JOB_NAME
from braket_gse.samplers.aws.account import Account, AwsError, arn_region


def find_job(text: str, profile: str | None, region: str | None) -> tuple[Account, dict[str, Any]]:
    """A session in the job's region, and GetJob's answer."""
    if JOB_ARN.fullmatch(text):
        arn = text
    elif JOB_NAME.fullmatch(text):
        arn = _by_name(Account(profile, region), text, everywhere=region is None)
    else:
        raise InputError(f"{text!r} is neither a job's name nor its ARN. Give what submit printed.")
    account = Account(profile, arn_region(arn))
    try:
        return account, account.call("braket", "get_job", jobArn=arn)
    except AwsError as error:
        if error.code != "ResourceNotFound":
            raise
        raise InputError(f"There is no job {arn}. Check the ARN and --profile.") from None


def jobs_named(account: Account, name: str, region: str = "") -> list[str]:
    filters = [{"name": "jobName", "operator": "EQUAL", "values": [name]}]
    found = account.pages("braket", "search_jobs", "jobs", region=region, filters=filters)
    return [job["jobArn"] for job in found]


def _namesakes(account: Account, name: str, regions: list[str]) -> list[str]:
    """The ARNs of the jobs with this name, in those of the regions that may be searched."""
    arns: list[str] = []
    refusals = []
    for region in regions:
        try:
            arns += jobs_named(account, name, region)
        except AwsError as error:
            if error.code != "AccessDenied":  # Organisations often bar some regions.
                raise
            refusals.append(error)
    if len(refusals) == len(regions):
        raise refusals[0]
    return arns


def _by_name(account: Account, name: str, *, everywhere: bool) -> str:
    if not everywhere:
        account.check_region()
    regions = account.braket_regions() if everywhere else [account.region]
    arns = _namesakes(account, name, regions)
    if not arns:
        raise InputError(
            f"There is no job named {name!r} in {', '.join(regions)}. "
            "Check the name, --profile and --region."
        )
    if len(set(arns)) > 1:
        raise InputError(f"Several jobs are named {name!r}. Give one ARN: {', '.join(arns)}.")
    return arns[0]


def new_name(label: str) -> str:
    stem = re.sub(r"[^A-Za-z0-9]+", "-", Path(label).name)[:28].strip("-")
    return "-".join(filter(None, ["gse", stem, secrets.token_hex(4)]))


def check_name_here(name: str) -> None:
    """Refuse a name that AWS would not take, or that a local folder would shadow."""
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
    if arns := _namesakes(account, name, account.braket_regions()):
        raise name_taken(name, arn_region(arns[0]))


def name_taken(name: str, region: str) -> InputError:
    return InputError(
        f"A job named {name!r} exists already in {region}. Follow it with "
        f"`braket-gse status {name}`, or choose another --job-name."
    )
