"""What to do about each of AWS's refusals."""

from __future__ import annotations

import re

_CONSOLE = "in the Braket console (Permissions and settings)"
_BUCKET = "Name a bucket that exists in the device's region with --bucket"

# One code covers many causes, which only AWS's text tells apart. The first row that fits is taken,
# and a row decides nothing but the advice.
_REMEDIES = (
    (
        "AccessDenied|Validation|ServiceQuotaExceeded",
        "spending.?limit",
        "Raise the device's spending limit in the Braket console, or wait for its next period.",
    ),
    (
        "AccessDenied|Validation",
        "agreement|third.party|terms and conditions",
        f"Enable third-party devices {_CONSOLE}.",
    ),
    (
        "AccessDenied|Validation",
        "AWSServiceRoleForAmazonBraket|service.linked",
        f"Create the service-linked role {_CONSOLE}.",
    ),
    (
        "AccessDenied",
        "service control policy|explicit deny",
        "A policy forbids this outright, so adding a permission will not help. Ask the account's "
        "administrator, or choose a device or --region that it allows.",
    ),
    (
        "AccessDenied",
        "PassRole",
        "Use a --role named AmazonBraketJobsExecutionRole… under /service-role/, or allow your "
        "identity iam:PassRole on this one.",
    ),
    (
        "AccessDenied",
        "account is not authorized|customer support",
        "AWS has not opened this resource to the account. Try the default --instance, or ask "
        "AWS Support.",
    ),
    (
        "AccessDenied",
        "s3:|^(Put|Get|List)Object|^CreateBucket",
        "Allow this identity the bucket, or name another with --bucket. AWS's managed policies "
        "cover only names that begin with amazon-braket-.",
    ),
    (
        "AccessDenied",
        "not authorized to perform",
        "Allow that action in IAM: `jobs/template.yaml` lists the permissions needed.",
    ),
    (
        "AccessDenied|Validation",
        "reservation",
        "Check that --reservation is this account's, for this device, and has not ended.",
    ),
    (
        "AccessDenied",
        "",
        "Check --profile, and its permissions against `jobs/template.yaml`. A QPU also needs "
        f"third-party devices enabled {_CONSOLE}.",
    ),
    ("Validation", "prefix", "Use letters, digits, hyphens and slashes in --bucket's prefix."),
    (
        "Validation",
        r"bucket|\bs3\b|have access to",
        f"{_BUCKET}. AWS's managed policies cover only names that begin with amazon-braket-.",
    ),
    (
        "Validation",
        r"\brole",
        "Name a --role of this account that braket.amazonaws.com may assume.",
    ),
    ("Validation", r"\binstance", "Choose another --instance, such as ml.m5.large."),
    ("Validation", r"\btags?\b", "Change or leave out --tag."),
    (
        "Validation",
        "^CreateQuantumTask",
        "The device does not take this task, and charges nothing for it. Correct a limit that has "
        "changed with --prices, upgrade braket-gse, or choose another --device.",
    ),
    ("Validation", "", "Change the option that AWS names, or upgrade braket-gse."),
    (
        "ServiceQuotaExceeded",
        "^CreateJob",
        "Wait for other jobs to end, choose another --instance, or ask for more in the Service "
        "Quotas console.",
    ),
    (
        "ServiceQuotaExceeded",
        "",
        "Wait for other tasks to end, lower --tasks-in-flight, or ask for more in the Service "
        "Quotas console.",
    ),
    ("Throttling", "QuantumTask", "Try again in a while, with fewer --tasks-in-flight."),
    (
        "Throttling|SlowDown|InternalService|InternalError|ServiceUnavailable",
        "",
        "Try again later.",
    ),
    ("Conflict", "", "It exists already, or its state has changed: ask `braket-gse status`."),
    ("DeviceOffline", "^CreateJob", "Try again when the Braket console shows the device online."),
    ("DeviceOffline", "", "Resume when the Braket console shows the device online."),
    ("DeviceRetired", "", "Start a new run on a current --device: the Braket console lists them."),
    (
        "NoSuchBucket",
        "",
        "Check --profile, since a run stays in the account and bucket where it began. "
        f"For a new run: {_BUCKET}.",
    ),
    ("BucketAlreadyExists", "", f"Another account holds that name. {_BUCKET}."),
    ("ResourceNotFound", "", "Check the name or ARN, --profile and --region."),
    ("RequestTimeTooSkewed", "", "Set this machine's clock."),
)


def remedy(operation: str, code: str, text: str) -> str:
    """`code` has no trailing "Exception". Empty where nothing is known to help."""
    for codes, pattern, advice in _REMEDIES:
        if code in codes.split("|") and re.search(pattern, f"{operation} {text}", re.IGNORECASE):
            return advice
    return ""
