"""From a job's name or ARN to the job."""

from __future__ import annotations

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


def namesakes(account: Account, name: str, regions: list[str]) -> list[str]:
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
    arns = namesakes(account, name, regions)
    if not arns:
        raise InputError(
            f"There is no job named {name!r} in {', '.join(regions)}. "
            "Check the name, --profile and --region."
        )
    if len(set(arns)) > 1:
        raise InputError(f"Several jobs are named {name!r}. Give one ARN: {', '.join(arns)}.")
    return arns[0]
